"""Gamma regression, for positive and skewed values.

Shepherd and Chen (2025), after the R package ImputeRobust: y has the mean μ and the variance μ²/a,
with log μ and log a linear.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from simstudy.base.arrays import Floats
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import NUMERIC, POSITIVE


@dataclass(frozen=True)
class GamlssGa(Family):
    support = POSITIVE
    parameters = Parameter("mean"), Parameter("log", start=2.0)

    traits = Traits(
        "de Jong, van Buuren and Spiess (2016)", kinds=NUMERIC, takes="positive numbers"
    )

    def loglik(self, y: Floats, mean: Floats, shape: Floats) -> Floats:
        standard = shape * y / mean
        return shape * np.log(standard) - standard - gammaln(shape)

    def sample(self, rng: np.random.Generator, mean: Floats, shape: Floats) -> Floats:
        return rng.gamma(shape, mean / shape)


METHOD = GamlssGa
