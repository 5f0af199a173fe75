"""Three things that real data do, on which a valid imputer can still go wrong.

Each is tried on `TABLES` data sets, imputed once. A hazard's measure gives a warning if its mean
over them is beyond a wide margin by more than `ERRORS` Monte Carlo errors.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import explain
from simstudy.base.streams import stream
from simstudy.checking.contract import Complete, as_frame
from simstudy.data.table import CATEGORICAL, Column, Kind, Table
from simstudy.imputers.adapters.isolation import global_generators
from simstudy.measures.margins import ERRORS

TABLES = 20
_ROWS = 600
_LEVELS = {Kind.BINARY: 2, Kind.ORDINAL: 3, Kind.NOMINAL: 3}


@dataclass(frozen=True)
class Sample:
    """The column y, which is deleted in the rows `lost`, and its predictors (rows × predictors)."""

    predictors: Floats
    y: Floats
    lost: Bools


@dataclass(frozen=True)
class Hazard:
    """`measure` judges the completed y. `trouble` puts its mean, `{}`, into words."""

    name: str
    kinds: frozenset[Kind]
    draw: Callable[[Kind, np.random.Generator], Sample]
    measure: Callable[[Sample, Floats], float]
    low: float
    high: float
    trouble: str


def _outcome(kind: Kind, eta: Floats, first_cut: float, rng: np.random.Generator) -> Floats:
    if kind not in _LEVELS:
        return eta + rng.normal(size=len(eta))
    cuts = first_cut + np.arange(_LEVELS[kind] - 1)
    return cuts.searchsorted(eta + rng.logistic(size=len(eta))).astype(np.float64)


def _unmeasured_group(kind: Kind, rng: np.random.Generator) -> Sample:
    """Three sites are alike, and the first never recorded y, most of which has its lowest level."""
    z, site = rng.normal(size=_ROWS), np.arange(_ROWS) % 3
    return Sample(
        np.column_stack([z, site == 1, site == 2]), _outcome(kind, z, 2.5, rng), site == 0
    )


def _error_of_mean(sample: Sample, y: Floats) -> float:
    return float(abs((y - sample.y)[sample.lost].mean()) / sample.y.std())


def _rare_levels(kind: Kind, rng: np.random.Generator) -> Sample:
    """All levels but the first share 12 of the observed rows. The predictors are noise."""
    y, rows = np.zeros(_ROWS), np.arange(_ROWS)
    y[:24] = 1 + rows[:24] // 2 % (1 if kind is Kind.BINARY else 4)
    return Sample(rng.normal(size=(_ROWS, 16)), y, rows % 2 == 0)


def _ratio_of_shares(sample: Sample, y: Floats) -> float:
    return float((y[sample.lost] > 0).mean() / (y[~sample.lost] > 0).mean())


def _skewed_predictor(kind: Kind, rng: np.random.Generator) -> Sample:
    """y is linear, or logit-linear, in a lognormal predictor, and 40% of it is lost at random."""
    z = rng.lognormal(sigma=1.5, size=_ROWS)
    return Sample(z[:, None], _outcome(kind, z, 2.0, rng), rng.random(_ROWS) < 0.4)


def _slope_is_off(sample: Sample, y: Floats) -> float:
    """By three of the complete data's standard errors. A right model's is in one set in ten."""
    z = sample.predictors[:, 0] - sample.predictors[:, 0].mean()
    residuals = sample.y - z * (z @ sample.y) / (z @ z)
    return float(abs(z @ (y - sample.y)) > 3 * np.linalg.norm(z) * residuals.std())


HAZARDS = (
    Hazard(
        "a group without observations",
        frozenset(Kind),
        _unmeasured_group,
        _error_of_mean,
        0,
        0.3,
        "its imputed mean is off by {} SD, though it is like the other groups",
    ),
    Hazard(
        "rare levels",
        CATEGORICAL,
        _rare_levels,
        _ratio_of_shares,
        0.6,
        1.5,
        "they are imputed {} times as often as they are observed",
    ),
    Hazard(
        "a skewed predictor",
        frozenset(Kind),
        _skewed_predictor,
        _slope_is_off,
        0,
        0.2,
        "the slope on it is off by over three standard errors in {} of the data sets",
    ),
)


def try_hazards(complete: Complete, kinds: Sequence[Kind], seed: int) -> Iterator[str]:
    """A warning for each hazard and kind of column that gives trouble."""
    for hazard in HAZARDS:
        for kind in (kind for kind in kinds if kind in hazard.kinds):
            rng, where = stream(seed, hazard.name, str(kind)), f"With {hazard.name} ({kind} column)"
            try:
                values = np.array([_try(hazard, kind, complete, rng) for _ in range(TABLES)])
            except (Exception, SystemExit) as error:
                yield f"{where}, it raised {explain(error).rstrip('.')}."
                continue
            mean, mcse = values.mean(), values.std(ddof=1) / np.sqrt(TABLES)
            if not hazard.low - ERRORS * mcse <= mean <= hazard.high + ERRORS * mcse:
                yield f"{where}, {hazard.trouble.format(f'{mean:.2f} ± {mcse:.2f}')}."


def _try(hazard: Hazard, kind: Kind, complete: Complete, rng: np.random.Generator) -> float:
    """The table begins with x and z, as the check's others do. Its x is noise."""
    sample, seed = hazard.draw(kind, rng), int(rng.integers(2**31))
    names = ["x", "z", *(f"z{i}" for i in range(1, sample.predictors.shape[1]))]
    levels = tuple(f"level {i}" for i in range(int(sample.y.max()) + 1)) if kind in _LEVELS else ()
    values = [rng.normal(size=_ROWS), sample.predictors, np.where(sample.lost, np.nan, sample.y)]
    table = Table((*map(Column, names), Column("y", kind, levels)), np.column_stack(values))
    with global_generators(seed):
        answer = complete(as_frame(table), seed)["y"]
    y = np.asarray(pd.Index(levels).get_indexer(answer) if levels else answer, np.float64)
    if not np.isfinite(y).all() or (levels and y.min() < 0):
        raise ValueError("gaps or illegal values were left")
    return hazard.measure(sample, y)
