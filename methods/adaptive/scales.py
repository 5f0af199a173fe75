"""The scales on which a numeric column can be modelled."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from simstudy.base.arrays import Floats

_EDGE = 4
"""An estimated bound lies as far beyond the last value as this many more lie within it."""


@dataclass(frozen=True)
class Scale:
    """A rising map z = `to`(y), its derivative and its inverse. It may estimate a bound."""

    name: str
    to: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    floor: bool = False
    ceiling: bool = False

    def undo(self, z: Floats, ends: Floats) -> Floats:
        """Beyond the `ends` of the observed values the inverse goes on as a straight line, unless
        it bends towards them. So a log scale does not turn a far prediction into a wild value."""
        within = z.clip(*self.to(ends))
        y = self.back(within)
        straight = y + (z - within) / self.slope(y)
        return np.where(z < within, self.back(z), straight) if self.name == LOG else straight


LOG = "the log scale"
ORIGINAL = Scale("its own scale", np.positive, np.ones_like, np.positive)
_POSITIVE = [
    Scale("the square root scale", np.sqrt, lambda y: 0.5 / np.sqrt(y), np.square),
    Scale(LOG, np.log, np.reciprocal, np.exp),
]


def scales_for(values: Floats) -> list[Scale]:
    """For a column with these distinct values, in order."""
    edge = min(_EDGE, len(values) // 2)
    low, high = 2 * values[0] - values[edge], 2 * values[-1] - values[-1 - edge]
    bounded = [
        Scale(
            "a scale with a floor",
            lambda y: np.log(y - low),
            lambda y: 1 / (y - low),
            lambda z: low + np.exp(z),
            floor=True,
        ),
        Scale(
            "a scale with a ceiling",
            lambda y: -np.log(high - y),
            lambda y: 1 / (high - y),
            lambda z: high - np.exp(-z),
            ceiling=True,
        ),
        Scale(
            "a scale with a floor and a ceiling",
            lambda y: np.log((y - low) / (high - y)),
            lambda y: 1 / (y - low) + 1 / (high - y),
            lambda z: low + (high - low) * expit(z),
            floor=True,
            ceiling=True,
        ),
    ]
    return [ORIGINAL, *(_POSITIVE if values[0] > 0 else []), *bounded]
