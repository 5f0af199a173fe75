"""Regression with Johnson's SU errors, for skew and heavy tails.

Shepherd and Chen (2025), after the R package ImputeRobust: y = ξ + λ sinh((e − γ) / δ) for a
standard normal e. It is fitted as y = μ + σ (sinh(κ e + s) − sinh s) / (κ cosh s), where the median
μ and log σ are linear, and the skew s and the tail weight κ = 1/δ are constant. In that form μ and
σ stay put as the errors approach the normal (κ → 0) or the lognormal (s → ∞).
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.support import NUMERIC


@dataclass(frozen=True)
class GamlssJsu(Family):
    parameters = (
        Parameter("location"),
        Parameter("scale"),
        Parameter("identity", False, start=0.0),
        Parameter("log", False, start=0.5),
    )

    traits = Traits("de Jong, van Buuren and Spiess (2016)", kinds=NUMERIC)

    def loglik(self, y: Floats, median: Floats, scale: Floats, s: Floats, kappa: Floats) -> Floats:
        slope = np.cosh(s) / scale
        u = np.sinh(s) + kappa * slope * (y - median)
        return np.log(slope / np.sqrt(1 + u * u)) - ((np.arcsinh(u) - s) / kappa) ** 2 / 2

    def sample(
        self, rng: np.random.Generator, median: Floats, scale: Floats, s: Floats, kappa: Floats
    ) -> Floats:
        return median + scale * (np.sinh(rng.normal(s, kappa)) - np.sinh(s)) / (kappa * np.cosh(s))


METHOD = GamlssJsu
