"""A user's measure: a function of one cell's, arm's and estimand's rows of the estimates.

Its Monte Carlo error is the SD of its values in bootstrap samples of the replications.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis.estimands.declared import Estimands
from simstudy.base.errors import UserError, explain
from simstudy.base.streams import stream
from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.performance import MEASURES, REJECTION, Measure, Measured, Replications
from simstudy.study.replication import STATISTICS

RESAMPLES = 200
"""The error is then known to about 1/√(2 · 200), or 5%."""

_TAKEN = (*MEASURES, *CONTRASTS, REJECTION, "incomplete_rows", "missing_cells")


@dataclass(frozen=True)
class Bootstrapped:
    name: str
    function: Callable[[pd.DataFrame], Any]

    def __call__(self, arm: Replications) -> Measured:
        """Where the function fails, the value is missing, with a warning."""
        measured = np.full((2, len(arm.estimands.names)), np.nan)
        for k in range(measured.shape[1]):
            rows = _rows(arm, k)
            try:
                measured[0, k] = self.value(rows.copy())
                measured[1, k] = self._error(rows) if np.isfinite(measured[0, k]) else np.nan
            except Exception as error:
                warnings.warn(f"The measure {self.name} failed: {explain(error)}", stacklevel=1)
        return measured[0], measured[1]

    def value(self, rows: pd.DataFrame) -> float:
        value = self.function(rows)
        if not isinstance(value, Real | np.bool_):
            raise TypeError(f"it must return one number, not a {type(value).__name__}")
        return float(value)

    def _error(self, rows: pd.DataFrame) -> float:
        rng, n, values = stream("bootstrap"), len(rows), []
        for _ in range(RESAMPLES if n > 1 else 0):
            sample = rows.take(rng.integers(n, size=n))
            sample.index = rows.index
            values.append(self.value(sample))
        return float(pd.Series(values, dtype=np.float64).std())


def _rows(arm: Replications, k: int) -> pd.DataFrame:
    estimand, statistics = arm.estimands.each[k], vars(arm)
    keys = {
        **arm.labels,
        "rep": arm.reps,
        "estimand": estimand.name,
        "truth": float(estimand.truth),
    }
    return pd.DataFrame(keys | {name: statistics[name][:, k] for name in STATISTICS})


def as_measures(given: Mapping[str, Any]) -> dict[str, Measure]:
    if not isinstance(given, Mapping):
        raise UserError("measures must be a mapping from names to functions.")
    for name, measure in given.items():
        if isinstance(measure, Measure):
            continue
        if not (isinstance(name, str) and callable(measure)):
            raise UserError(f"The measure {name} must be a function of rows, not {measure!r}.")
        if name in _TAKEN:
            raise UserError(f"There is a measure {name} already. Give yours another name.")
    return {
        name: measure if isinstance(measure, Measure) else Measure(Bootstrapped(name, measure))
        for name, measure in given.items()
    }


def functions_in(measures: Mapping[str, Measure]) -> list[Bootstrapped]:
    return [one.compute for one in measures.values() if isinstance(one.compute, Bootstrapped)]


def try_out(measure: Bootstrapped, estimands: Estimands, labels: Mapping[str, Any]) -> None:
    """Refuse a function that fails on made-up rows, whose estimates lie around the truth."""
    noise = stream("trial").normal(size=(100, len(estimands.names)))
    se = 0.1 * (np.abs(np.nan_to_num(estimands.truth)) + 0.1) * np.ones_like(noise)
    estimate = np.nan_to_num(estimands.truth) + se * noise
    df, fmi = np.full_like(se, 60), np.full_like(se, 0.3)
    statistics = estimate, se, df, estimate - 2 * se, estimate + 2 * se, fmi
    rows = _rows(Replications(estimands, np.arange(1, 101), *statistics, labels), 0)
    try:
        with np.errstate(all="ignore"):
            measure.value(rows)
    except Exception as error:
        raise UserError(
            f"The measure {measure.name} fails: {explain(error)}. It gets a data frame with the "
            f"columns {', '.join(rows.columns)}."
        ) from error
