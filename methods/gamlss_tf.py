"""Regression with Student's t errors, for heavy tails.

Shepherd and Chen (2025), after the R package ImputeRobust: y = μ + σ t(ν), with μ and log σ linear.
ν is constant and above 1, so that y has a mean.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from simstudy.base.arrays import Floats
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import NUMERIC


@dataclass(frozen=True)
class GamlssTf(Family):
    parameters = Parameter("location"), Parameter("scale"), Parameter("log", False, start=7.0)

    traits = Traits("de Jong, van Buuren and Spiess (2016)", kinds=NUMERIC)

    def loglik(self, y: Floats, centre: Floats, scale: Floats, above_one: Floats) -> Floats:
        df = 1 + above_one
        decay = (df + 1) / 2 * np.log1p(((y - centre) / scale) ** 2 / df)
        return -(betaln(df / 2, 0.5) + np.log(df) / 2) - np.log(scale) - decay

    def sample(
        self, rng: np.random.Generator, centre: Floats, scale: Floats, above_one: Floats
    ) -> Floats:
        return centre + scale * rng.standard_t(1 + above_one)


METHOD = GamlssTf
