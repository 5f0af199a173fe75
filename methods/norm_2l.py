"""A linear mixed model with normal errors, for a continuous column in clusters.

Schafer and Yucel (2002): draw β, σ and each cluster's effects b from their posterior, and impute
x'β + z'b + σ N(0, 1). z holds 1 and the columns in `slopes`. A cluster with no observed value
draws b from N(0, Ψ). `prior="pan"` gives the prior of mice's 2l.pan, which depends on units.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._twolevel.model import TwoLevel


@dataclass(frozen=True)
class Norm2l(TwoLevel):
    traits = Traits("Schafer and Yucel (2002)", kinds=frozenset({Kind.CONTINUOUS}), clustered=True)

    def fit(self, regression: Regression) -> Draw:
        model = self.model(regression)
        sample = model.normal(regression.y)

        def draw(rng: np.random.Generator) -> Floats:
            beta, effects, _, sigma = sample(rng)
            return rng.normal(model.missing.predict(beta, effects), sigma)

        return draw


METHOD = Norm2l
