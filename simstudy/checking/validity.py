"""Bias, coverage and standard errors in a short simulation, each against a margin.

A measure fails only if it lies beyond its margin by more than `ERRORS` Monte Carlo errors. As a
valid imputer is inside every margin, the many tests together rarely raise a false alarm.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checking import design
from simstudy.data.table import Kind
from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan
from simstudy.running.execute import execute

MOST_FAILED = 0.01
KEYS = ["kind", "mechanism", "estimand"]


@dataclass(frozen=True)
class Margin:
    """`below` and `above` explain a failure on that side; `{}` stands for the value."""

    label: str
    low: float
    high: float
    below: str
    above: str = ""


_BIASED = "Estimates are biased, by {} of their SD"
MARGINS = {
    "bias": Margin("bias/SD", -LARGEST_BIAS, LARGEST_BIAS, _BIASED, _BIASED),
    "coverage": Margin(
        "coverage", LOWEST_COVERAGE, 1, "The 95% intervals cover only {} of the time"
    ),
    "se_ratio": Margin(
        "SE/SD",
        0.9,
        1.25,
        "Standard errors are only {} of the true SD, as when no parameters are drawn",
        "Standard errors are {} times the true SD, so the imputations are too noisy",
    ),
}


def simulate(
    name: str, spec: Mapping[str, Any], kinds: Sequence[Kind], overrides: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each kind, mechanism, estimand and measure, and a sentence for each fault."""
    with TemporaryDirectory() as out:
        settings = {"arms": {name: spec}, "grid": {"kind": list(map(str, kinds))}, "out": out}
        source = find_scenario(f"{design.__name__}:validity")
        results = execute(make_plan(source, {**overrides, **settings}, ""))
        table, errors = _judge(results.summary), results.failures["error"]
        tried = results.timing["n_reps"].sum()
    faults = list(_explain(table))
    if len(errors) > MOST_FAILED * tried:
        faults.append(f"It failed in {len(errors)} of {tried} data sets: {errors.mode()[0]}.")
    return table, faults


def _judge(summary: pd.DataFrame) -> pd.DataFrame:
    by_measure = summary.set_index(KEYS).groupby("measure")[["value", "mcse"]]
    bias, sd, coverage, relerror = map(
        by_measure.get_group, ("bias", "empse", "coverage", "relerror")
    )
    measured = {
        "bias": bias.div(sd["value"], axis=0),
        "coverage": coverage,
        "se_ratio": relerror / 100 + [1, 0],
    }
    parts = []
    for name, rows in measured.items():
        margin, slack = MARGINS[name], ERRORS * rows["mcse"]
        inside = (rows["value"] + slack >= margin.low) & (rows["value"] - slack <= margin.high)
        parts.append(rows.assign(measure=name, low=margin.low, high=margin.high, passed=inside))
    columns = [*KEYS, "measure", "value", "mcse", "low", "high", "passed"]
    return pd.concat(parts).reset_index()[columns]


def _explain(table: pd.DataFrame) -> Iterator[str]:
    """For each measure and side, the worst case."""
    failed = table[~table["passed"]]
    if (unknown := failed[~np.isfinite(failed["value"])]).size:
        yield f"There is no result for a {unknown['kind'].iloc[0]} column."
    failed = failed.drop(unknown.index)
    for name, margin in MARGINS.items():
        rows = failed[failed["measure"] == name]
        beyond = np.maximum(margin.low - rows["value"], rows["value"] - margin.high)
        templates = np.where(rows["value"] < margin.low, margin.below, margin.above)
        for template in dict.fromkeys(templates):
            cases = beyond[templates == template]
            worst, more = rows.loc[cases.idxmax()], len(cases) - 1
            claim = template.format(f"{worst['value']:.2f} ± {worst['mcse']:.2f}")
            where = f"{worst['kind']} column, {worst['mechanism'].upper()}, {worst['estimand']}"
            yield f"{claim} ({where}, and {more} more)." if more else f"{claim} ({where})."
