"""The scales on which a numeric column can be modelled."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from simstudy.base.arrays import Floats

_LARGEST_LOG = 300
_EDGE = 4
"""An estimated bound lies as far beyond the last value as this many more lie within it."""
_CROWDED = 0.15
"""Those must crowd into this share of the range. Otherwise the column has a tail there."""


@dataclass(frozen=True)
class Scale:
    """A rising map z = `to`(y), its derivative and its inverse. It may estimate a bound."""

    name: str
    to: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    floor: bool = False
    ceiling: bool = False

    def undo(self, z: Floats, excess: Floats, ends: Floats) -> Floats:
        """The inverse, which goes on as a straight line above the observed values, whose `ends`
        are given, and over the last `excess` of each z. So a log scale does not turn a far
        prediction into a wild value."""
        if self.ceiling:
            return self.back(z.clip(-_LARGEST_LOG, _LARGEST_LOG))
        within = np.minimum(z - excess, self.to(ends[1:]))
        y = self.back(within)
        return y + (z - within) / self.slope(np.maximum(y, ends[0]))


ORIGINAL = Scale("its own scale", np.positive, np.ones_like, np.positive)
_POSITIVE = [
    Scale("the square root scale", np.sqrt, lambda y: 0.5 / np.sqrt(y), lambda z: z * abs(z)),
    Scale("the log scale", np.log, np.reciprocal, np.exp),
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
    near = _CROWDED * (values[-1] - values[0])
    floor, ceiling = values[0] - low < near, high - values[-1] < near
    bounded = [scale for scale in bounded if scale.floor <= floor and scale.ceiling <= ceiling]
    return [ORIGINAL, *(_POSITIVE if values[0] > 0 else []), *bounded]
