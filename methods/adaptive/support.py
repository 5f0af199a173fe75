"""What a numeric column's observed values say of those that it can take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints

_MASS_SHARE, _MASS_ROWS, _SPIKE, _MOST_MASSES = 0.03, 5, 4, 4
_FINEST_STEP, _ROUNDING = 1e-9, 1e-6
_REACH = 9
"""No value lies further outside the observed range than this many times that range."""


def point_masses(values: Floats, counts: Ints, declared: float | None) -> Bools:
    """Which of the distinct values are point masses: a `declared` one, and the frequent ones that
    are the lowest, the highest, or far more frequent than those beside them."""
    beside = np.concatenate([[0], counts, [0]])
    stands_out = counts >= _SPIKE * np.maximum(beside[:-2], beside[2:])
    stands_out[[0, -1]] = True
    frequent = counts >= max(_MASS_SHARE * counts.sum(), _MASS_ROWS)
    found = stands_out & frequent
    found[np.flatnonzero(found)[np.argsort(-counts[found], kind="stable")[_MOST_MASSES:]]] = False
    return found if declared is None else found | (values == declared)


@dataclass(frozen=True)
class Support:
    """The distinct observed `values`, and the limits that an imputed one must lie between.

    If `closed`, there are no others. Otherwise they lie on a grid of this `step`, unless it is 0.
    """

    values: Floats
    low: float
    high: float
    closed: bool
    step: float

    @classmethod
    def of(cls, values: Floats, counts: Ints, masses: Floats, floor: bool, ceiling: bool) -> Self:
        """A value keeps the sign that all observed ones have, and passes no `floor` or `ceiling`.
        If none was seen just once, the Good-Turing chance of a new one is 0."""
        first, last = values[0], values[-1]
        low = first if floor else max([*masses[masses < first], 0 if first >= 0 else -np.inf])
        high = last if ceiling else min([*masses[masses > last], 0 if last <= 0 else np.inf])
        return cls(values, low, high, bool(counts.min() > 1), _step(values))

    @property
    def ends(self) -> Floats:
        return self.values[[0, -1]]

    def nearest(self, drawn: Floats, rng: np.random.Generator) -> Floats:
        """Values are rounded to the grid at random, which keeps their mean. One at or beyond a
        limit becomes the observed value nearest to that limit."""
        values, step = self.values, self.step
        first, last = values[0], values[-1]
        drawn = drawn.clip(first - _REACH * (last - first), last + _REACH * (last - first))
        if self.closed or step:
            drawn = drawn + step * (rng.random(len(drawn)) - 0.5)
            seen = values[((values[1:] + values[:-1]) / 2).searchsorted(drawn)]
            drawn = seen if self.closed else seen + step * np.rint((drawn - seen) / step)
        low, high = self.low + _ROUNDING * step, self.high - _ROUNDING * step
        return np.where(drawn <= low, first, np.where(drawn >= high, last, drawn))


def _step(values: Floats) -> float:
    """The greatest common divisor of the gaps between the values, by Euclid's algorithm, or 0."""
    gaps, span = np.diff(values), values[-1] - values[0]
    step = gaps.min()
    while step > _FINEST_STEP * span:
        left = np.abs(gaps - step * np.rint(gaps / step))
        if left.max() <= _ROUNDING * step:
            return float(span / np.rint(span / step))
        step = left[left > _ROUNDING * step].min()
    return 0.0
