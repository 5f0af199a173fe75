"""Negative binomial regression, for overdispersed counts.

Shepherd and Chen (2025): y has the mean μ and the variance μ + μ²/k, with log μ linear and k
constant.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import COUNTS, NUMERIC
from .poisson import Poisson


@dataclass(frozen=True)
class Negbin(Family):
    support = COUNTS
    parameters = Parameter("mean"), Parameter("log", False, start=3.0)

    traits = Traits("Kleinke and Reinecke (2013)", kinds=NUMERIC, takes="counts")

    def loglik(self, y: Floats, mean: Floats, k: Floats) -> Floats:
        return gammaln(y + k) - gammaln(k) + y * np.log(mean / k) - (y + k) * np.log1p(mean / k)

    def sample(self, rng: np.random.Generator, mean: Floats, k: Floats) -> Ints:
        return Poisson().sample(rng, rng.gamma(k, mean / k))


METHOD = Negbin
