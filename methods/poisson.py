"""Poisson regression, for counts.

Shepherd and Chen (2025): y has the mean and variance μ, with log μ linear.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import COUNTS, NUMERIC

LARGEST_MEAN = 1e18
"""Beyond it numpy draws no count."""


@dataclass(frozen=True)
class Poisson(Family):
    support = COUNTS
    parameters = (Parameter("mean"),)

    traits = Traits("Raghunathan et al. (2001)", kinds=NUMERIC, takes="counts")

    def loglik(self, y: Floats, mean: Floats) -> Floats:
        return y * np.log(mean) - mean

    def sample(self, rng: np.random.Generator, mean: Floats) -> Ints:
        return rng.poisson(np.fmin(mean, LARGEST_MEAN))


METHOD = Poisson
