"""When a cell ends before `n_reps`. Each rule looks at fixed replications, never at the clock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.performance import REJECTION, Measure, Replications, rejection

TRIAL = 20
"""An arm that fails in all of a cell's first replications, this many, stops there."""

FIRST_LOOK = 200
_DECADE = (200, 250, 320, 400, 500, 640, 800, 1000, 1250, 1600)


def looks(n_reps: int) -> Iterator[int]:
    """The counts at which precision is judged: ten to a decade, and `n_reps` itself."""
    for look in (step * 10**power for power in count() for step in _DECADE):
        yield min(look, n_reps)
        if look >= n_reps:
            return


@dataclass(frozen=True)
class Precision:
    """For each measure with a target, its largest Monte Carlo error at a look."""

    n_reps: int
    target: Mapping[str, float]
    mcse: Mapping[str, float]

    def meets(self, measure: str) -> bool:
        return self.n_reps >= FIRST_LOOK and self.mcse[measure] <= self.target[measure]

    @property
    def reached(self) -> bool:
        return all(map(self.meets, self.target))


def largest_mcse(
    name: str,
    arms: list[Replications],
    reference: Replications | None,
    measures: Mapping[str, Measure],
) -> float:
    """Over the arms, and the estimands for which the measure is defined. NaN if there is none."""
    if any(len(arm.reps) < 2 for arm in arms):
        return np.nan
    with np.errstate(all="ignore"):
        errors = [e for arm in arms for e in _mcse(name, arm, reference, measures)]
    return float(max((error for error in errors if not np.isnan(error)), default=np.nan))


def _mcse(
    name: str, arm: Replications, reference: Replications | None, measures: Mapping[str, Measure]
) -> Floats:
    if name == REJECTION:
        return np.array(
            [_of_share(share, n) for share, _, n in map(rejection, arm.p_values.values())]
        )
    if name not in measures:
        contrast = CONTRASTS.get(name)
        return contrast(arm, reference)[1] if contrast and reference else np.empty(0)
    measure = measures[name]
    value, mcse = measure.compute(arm)
    if measure.proportion:
        mcse = _of_share(value, len(arm.reps))
    return mcse[[measure.applies(estimand) for estimand in arm.estimands.each]]


def _of_share(share: Floats | float, n: int) -> Floats:
    """For a proportion x/n, √(p(1 − p)/n) at p = (x + 2)/(n + 4) (Agresti and Coull 1998)."""
    p = (np.asarray(share) * n + 2) / (n + 4)
    return np.sqrt(p * (1 - p) / n)
