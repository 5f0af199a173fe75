"""`simstudy.summarize`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.errors import UserError, unknown
from simstudy.measures.columns import ESTIMATES, SUMMARY
from simstudy.measures.performance import MEASURES, Replications
from simstudy.measures.summary import summarise
from simstudy.study.replication import STATISTICS


def summarize(
    estimates: pd.DataFrame,
    truth: float | Mapping[Any, float] | None = None,
    reference: Hashable | None = None,
    by: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Performance measures with their Monte Carlo errors, in the long form of `summary.csv`.

    `estimates` has the columns rep, method, estimate and se, and may have estimand, truth, fmi, and
    df or both ci_low and ci_high; with neither, intervals are normal. `truth` is a number, or one
    for each estimand. `by` names the factors' columns. Contrasts with `reference` are paired by
    rep. A replication that is absent, or lacks its estimate or its se, counts as failed.
    """
    factors = [by] if isinstance(by, str) else list(by or ())
    _check_columns(estimates, factors)
    if "scenario" in estimates and "scenario" not in factors:
        factors.insert(0, "scenario")
    rows = _tidy(estimates, truth, factors)
    if reference is not None and reference not in set(rows["method"]):
        raise unknown("reference", reference, rows["method"].unique(), "among the methods")
    keys, parts = [*factors, "estimand"], []
    for levels, group in rows.groupby(keys, sort=False, dropna=False, observed=True):
        part = _summarise_estimand(group, reference)
        named: dict[str, Any] = dict(zip(keys, levels, strict=True))
        parts.append(part.assign(**named))
    return pd.concat(parts, ignore_index=True)[factors + SUMMARY]


def _check_columns(estimates: pd.DataFrame, factors: list[str]) -> None:
    if not isinstance(estimates, pd.DataFrame) or estimates.empty:
        raise UserError("The estimates must be a data frame with at least one row.")
    for name in ("rep", "method", "estimate", "se", *factors):
        if name not in estimates:
            raise UserError(
                f"The estimates have no column '{name}'. They have "
                f"{', '.join(map(str, estimates.columns))}."
            )
    for name in set(factors) & {*ESTIMATES, *SUMMARY}:
        raise UserError(f"by cannot hold '{name}': it is for the factors' columns.")
    for name in ("rep", "method"):
        if estimates[name].isna().any():
            raise UserError(f"The column {name} has gaps.")


def _tidy(estimates: pd.DataFrame, truth: object, factors: list[str]) -> pd.DataFrame:
    """The keys, with rep as a count, and the truth and all of `STATISTICS` as numbers."""
    given = estimates.reset_index(drop=True)
    rows = given[[*factors, "method"]].assign(
        estimand=given.get("estimand", "theta"), rep=pd.factorize(given["rep"])[0]
    )
    if (twice := rows.duplicated()).any():
        first = given[twice].iloc[0]
        raise UserError(
            f"Method {first['method']} has rep {first['rep']} twice. "
            "Name the factors in by=, and the estimands in a column estimand."
        )
    if truth is not None:
        by_estimand = isinstance(truth, Mapping | pd.Series)
        given["truth"] = rows["estimand"].map(truth) if by_estimand else truth  # type: ignore
    elif "truth" not in given:
        raise UserError("The true value is needed: give truth=, or a column truth.")
    for name in ("truth", *STATISTICS):
        try:
            rows[name] = given[name].astype("Float64").astype(float) if name in given else np.nan
        except (TypeError, ValueError):
            raise UserError(f"{name} must hold numbers.") from None
    if (rows["se"] < 0).any():
        raise UserError("A standard error is negative.")
    if not {"ci_low", "ci_high"} <= set(given):
        half_width = special.stdtrit(rows["df"].fillna(np.inf), (1 + LEVEL) / 2) * rows["se"]
        rows["ci_low"], rows["ci_high"] = (rows["estimate"] + s * half_width for s in (-1, 1))
    return rows


def _summarise_estimand(rows: pd.DataFrame, reference: Hashable | None) -> pd.DataFrame:
    name, truths = str(rows["estimand"].iloc[0]), rows["truth"].dropna().unique()
    if len(truths) != 1:
        raise UserError(
            f"Estimand {name} needs one true value, not {len(truths)}."
            + " Name the factors in by=." * (len(truths) > 1)
        )
    arms: dict[Any, Replications] = {
        method: _replications(own, name, truths[0])
        for method, own in rows.groupby("method", sort=False, observed=True)
    }
    measures = {key: measure for key, measure in MEASURES.items() if key != "fmi"}
    measures = MEASURES if rows["fmi"].notna().any() else measures
    n_reps = rows["rep"].nunique()
    return pd.concat(
        summarise(arm, arms.get(reference), measures).assign(
            method=method, n_failed=n_reps - len(arm.reps)
        )
        for method, arm in arms.items()
    )


def _replications(rows: pd.DataFrame, name: str, truth: float) -> Replications:
    """A method that never gives an se keeps its point measures."""
    has_variance = bool(rows["se"].notna().any())
    usable = np.isfinite(rows["estimate"])
    if has_variance:
        usable &= np.isfinite(rows["se"]) & rows["ci_low"].notna() & rows["ci_high"].notna()
    rows = rows[usable]
    statistics = {column: rows[[column]].to_numpy() for column in STATISTICS}
    estimands = Estimands([Estimand(name, truth, has_variance)])
    return Replications(estimands, rows["rep"].to_numpy(), **statistics)
