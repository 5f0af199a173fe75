"""Bayesian linear regression with normal errors, for a continuous column.

van Buuren et al. (2006), Appendix A, after Rubin (1987): draw β and σ from their posterior, and
impute x'β + σ N(0, 1).
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.table import Kind
from simstudy.kernels.vectors import linear_predictor
from simstudy.models.linear import fit_linear
from simstudy.study.method import Draw, Regression


@dataclass(frozen=True)
class Norm:
    kinds: ClassVar[frozenset[Kind]] = frozenset({Kind.CONTINUOUS})

    def fit(self, regression: Regression) -> Draw:
        fit, x_mis = fit_linear(regression.x_obs, regression.y), regression.x_mis
        regression.report_aliased(fit.aliased)

        def draw(rng: np.random.Generator) -> Floats:
            beta, sigma = fit.draw(rng)
            return linear_predictor(x_mis, beta) + rng.normal(0.0, sigma, len(x_mis))

        return draw


METHOD = Norm
