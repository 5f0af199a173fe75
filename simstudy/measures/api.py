"""`simstudy.summarize`."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.errors import UserError, unknown
from simstudy.measures.columns import ESTIMATES, SUMMARY
from simstudy.measures.performance import (
    MEASURES,
    REJECTION,
    Measure,
    Replications,
    mean,
    rejection,
)
from simstudy.measures.summary import summarise
from simstudy.study.replication import STATISTICS

_LIMITS = ["ci_low", "ci_high"]
_OF_THE_SE = ("modelse", "relerror", "se")


def summarize(
    estimates: pd.DataFrame,
    truth: float | str | Mapping[Any, float] | None = None,
    reference: Hashable | None = None,
    by: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Performance measures with their Monte Carlo errors, in the long form of `summary.csv`.

    `estimates` has the columns rep, method, estimate, and se or ci_low and ci_high. It may have
    estimand, truth, df and fmi. A row without limits gets a t interval, or without df a normal one.
    `truth` is a number, one for each estimand, or a column's name; in a column it may vary by
    replication. `by` names the factors' columns. Contrasts with `reference` are paired by rep.
    A replication that is absent, or lacks its estimate or its interval, counts as failed.
    """
    factors = [by] if isinstance(by, str) else list(by or ())
    _check_columns(estimates, factors)
    if "scenario" in estimates and "scenario" not in factors:
        factors.insert(0, "scenario")
    rows = _with_limits(_tidy(estimates, truth, factors), factors)
    if reference is not None and reference not in set(rows["method"]):
        raise unknown("reference", reference, rows["method"].unique(), "among the methods")
    keys, parts = [*factors, "estimand"], []
    for levels, group in rows.groupby(keys, sort=False, dropna=False, observed=True):
        if truth is None and _is_test(group):
            part = _summarise_test(group)
        else:
            part = _summarise_estimand(group.assign(truth=_truths(group)), reference)
        named: dict[str, Any] = dict(zip(keys, levels, strict=True))
        parts.append(part.assign(**named))
    return pd.concat(parts, ignore_index=True)[factors + SUMMARY]


def _check_columns(estimates: pd.DataFrame, factors: list[str]) -> None:
    if not isinstance(estimates, pd.DataFrame) or estimates.empty:
        raise UserError("The estimates must be a data frame with at least one row.")
    uncertainty = _LIMITS if set(_LIMITS) <= set(estimates) else ["se"]
    for name in ("rep", "method", "estimate", *uncertainty, *factors):
        if name not in estimates:
            raise UserError(
                f"The estimates have no column '{name}'. They have "
                f"{', '.join(map(str, estimates.columns))}."
            )
    for name in (set(factors) - {"truth"}) & {*ESTIMATES, *SUMMARY}:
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
    if truth is None:
        if "truth" not in given:
            raise UserError("The true value is needed: give truth=, or a column truth.")
    elif "truth" in factors:
        raise UserError("by names the column truth, so truth= cannot be given too.")
    elif isinstance(truth, Mapping | pd.Series):
        given["truth"] = rows["estimand"].map(truth)
    elif isinstance(truth, str) and truth in given:
        given["truth"] = given[truth]
    else:
        given["truth"] = truth  # type: ignore[call-overload]
    if len(lone := set(_LIMITS) & set(given)) == 1:
        note = f"The column {lone.pop()} is not used: an interval needs both ci_low and ci_high."
        warnings.warn(note, stacklevel=3)
        given = given.drop(columns=_LIMITS, errors="ignore")
    for name in ("truth", *STATISTICS):
        try:
            rows[name] = given[name].astype("Float64").astype(float) if name in given else np.nan
        except (TypeError, ValueError):
            also = ", or name a column" if name == "truth" else ""
            raise UserError(f"{name} must hold numbers{also}.") from None
    if (rows["se"] < 0).any():
        raise UserError("A standard error is negative.")
    if (rows["ci_low"] > rows["ci_high"]).any():
        raise UserError("An interval's ci_low is above its ci_high.")
    return rows


def _with_limits(rows: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """A row that has neither limit gets estimate ± t × se."""
    given = rows[_LIMITS].notna().any(axis=1)
    computed = ~given & np.isfinite(rows["estimate"]) & np.isfinite(rows["se"])
    arms = [rows[key] for key in (*factors, "estimand", "method")]
    mixed = computed & given.groupby(arms, dropna=False, observed=True).transform("any")
    for method, count in rows["method"][mixed].astype(str).value_counts().items():
        note = f"Method {method} has no limits in {count} of its rows. Those come from the se."
        warnings.warn(note, stacklevel=3)
    half_width = special.stdtrit(rows["df"].fillna(np.inf), (1 + LEVEL) / 2) * rows["se"]
    return rows.assign(
        ci_low=rows["ci_low"].mask(computed, rows["estimate"] - half_width),
        ci_high=rows["ci_high"].mask(computed, rows["estimate"] + half_width),
    )


def _is_test(rows: pd.DataFrame) -> bool:
    """Whether these are p-values as a study stores them: as estimates, with nothing beside them."""
    bare = rows[["truth", "se", *_LIMITS]].isna().to_numpy().all()
    return bool(bare and rows["estimate"].dropna().between(0, 1).all())


def _summarise_test(rows: pd.DataFrame) -> pd.DataFrame:
    n_reps = rows["rep"].nunique()
    summary = [
        (method, REJECTION, *rejection(own["estimate"].to_numpy()), n_reps - len(own))
        for method, own in rows.groupby("method", sort=False, observed=True)
    ]
    return pd.DataFrame(summary, columns=[name for name in SUMMARY if name != "estimand"])


def _truths(rows: pd.DataFrame) -> pd.Series:
    """Each row's true value. A gap takes that of its replication, or else the only one there is."""
    name, values = rows["estimand"].iloc[0], rows["truth"].dropna().unique()
    if not len(values):
        raise UserError(f"Estimand {name} needs one true value, not 0.")
    if len(values) == 1:
        return rows["truth"].fillna(values[0])
    truths = rows["truth"].fillna(rows.groupby("rep")["truth"].transform("first"))
    if (truths.isna() & rows["estimate"].notna()).any():
        raise UserError(f"The true value of {name} varies, and some replications have none.")
    if len(values) <= min(10, rows["rep"].nunique() / 2):
        warnings.warn(
            f"Estimand {name} has {len(values)} true values, which are summarised together. "
            "If they are the levels of a factor, name it in by=.",
            stacklevel=3,
        )
    return truths


def _summarise_estimand(rows: pd.DataFrame, reference: Hashable | None) -> pd.DataFrame:
    """One cell's measures. Those of the se are over the replications that have one."""
    n_reps, varies = rows["rep"].nunique(), rows["truth"].nunique() > 1
    arms: dict[Any, tuple[pd.DataFrame, bool]] = {
        method: _usable(own) for method, own in rows.groupby("method", sort=False, observed=True)
    }
    measures = {
        key: measure
        for key, measure in MEASURES.items()
        if key != "fmi" or rows["fmi"].notna().any()
    }
    name, parts = str(rows["estimand"].iloc[0]), []
    for method, (own, has_intervals) in arms.items():
        estimand = Estimand(name, 0.0 if varies else rows["truth"].max(), has_intervals)
        base = None if reference is None else _replications(arms[reference][0], estimand, varies)
        chosen = measures | _about_varying_truth(own) if varies else measures
        part = summarise(_replications(own, estimand, varies), base, chosen)
        part["n_failed"] = n_reps - len(own)
        if len(with_se := own[np.isfinite(own["se"])]) < len(own) and has_intervals:
            of_the_se = part["measure"].isin(_OF_THE_SE)
            if with_se.empty:
                part = part[~of_the_se]
            else:
                fewer = summarise(_replications(with_se, estimand, varies), base, measures)
                part.loc[of_the_se] = fewer.assign(n_failed=n_reps - len(with_se))[of_the_se]
        parts.append(part.assign(method=method))
    return pd.concat(parts)


def _usable(rows: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """One method's rows that did not fail, and whether it gives intervals."""
    has_intervals = bool(rows[["se", *_LIMITS]].notna().to_numpy().any())
    usable = np.isfinite(rows["estimate"])
    if has_intervals:
        usable &= rows[_LIMITS].notna().all(axis=1)
    return rows[usable], has_intervals


def _replications(rows: pd.DataFrame, estimand: Estimand, varies: bool) -> Replications:
    """Where the truth varies, estimates and limits are counted from each replication's own."""
    statistics = {column: rows[[column]].to_numpy() for column in STATISTICS}
    if varies:
        for column in ("estimate", *_LIMITS):
            statistics[column] = statistics[column] - rows[["truth"]].to_numpy()
    return Replications.of(Estimands([estimand]), rows["rep"].to_numpy(), statistics, {})


def _about_varying_truth(rows: pd.DataFrame) -> dict[str, Measure]:
    """The measures that need more than the errors. The relative bias is the mean of error / θ."""
    estimate, truth, low, high = (rows[[c]].to_numpy() for c in ("estimate", "truth", *_LIMITS))
    power = MEASURES["power"]
    return {
        "mean": Measure(lambda r: mean(estimate)),
        "rel_bias": Measure(lambda r: mean(r.error / np.where(truth == 0, np.nan, truth))),
        "power": replace(
            power, compute=lambda r: power.compute(replace(r, ci_low=low, ci_high=high))
        ),
    }
