"""Normal regression whose spread, like its mean, depends on the predictors.

Shepherd and Chen (2025), after the R package ImputeRobust: y ~ N(μ, σ²), with μ and log σ linear.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import NUMERIC


@dataclass(frozen=True)
class GamlssNo(Family):
    parameters = Parameter("location"), Parameter("scale")

    traits = Traits("de Jong, van Buuren and Spiess (2016)", kinds=NUMERIC)

    def loglik(self, y: Floats, mean: Floats, sd: Floats) -> Floats:
        return -np.log(sd) - ((y - mean) / sd) ** 2 / 2

    def sample(self, rng: np.random.Generator, mean: Floats, sd: Floats) -> Floats:
        return rng.normal(mean, sd)


METHOD = GamlssNo
