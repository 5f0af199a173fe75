"""Truncated normal regression, for a variable that has bounds.

Shepherd and Chen (2025): y ~ N(x'β, σ²) given `lower` ≤ y ≤ `upper`, both in the likelihood and in
the draw. It fills the gaps of a bounded column, and does not restore rows that truncation removed.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.imputers.traits import Traits

from ._families.family import Family
from ._families.intervals import NORMAL, log_density, log_probability, sample_within
from ._families.support import NUMERIC, Support


@dataclass(frozen=True)
class Truncated(Family):
    lower: float | None = 0.0
    upper: float | None = None

    parameters = NORMAL

    traits = Traits("Raghunathan et al. (2001)", kinds=NUMERIC, takes="bounded numbers")

    def __post_init__(self) -> None:
        if self.bounds[0] >= self.bounds[1]:
            raise UserError(f"truncated needs lower below upper, not {self.lower}, {self.upper}.")

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = self.lower, self.upper
        return -np.inf if lower is None else lower, np.inf if upper is None else upper

    @property
    def support(self) -> Support:
        low, high = self.bounds
        return Support(f"numbers from {low:g} to {high:g}", lambda y: (low <= y) & (y <= high))

    def loglik(self, y: Floats, mean: Floats, sd: Floats) -> Floats:
        return log_density(y, mean, sd) - log_probability(*self.bounds, mean, sd)

    def sample(self, rng: np.random.Generator, mean: Floats, sd: Floats) -> Floats:
        return sample_within(rng, *self.bounds, mean, sd[0])


METHOD = Truncated
