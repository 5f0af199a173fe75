"""Bayesian linear regression with normal errors, for a continuous column.

van Buuren et al. (2006), Appendix A, after Rubin (1987): draw β and σ from their posterior, and
impute x'β + σ N(0, 1). `residuals="hot_deck"` replaces N(0, 1) by a draw from the observed
residuals (y − x'b) / √(RSS / n), which keeps their shape.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.linear import fit_linear


@dataclass(frozen=True)
class Norm(ColumnMethod):
    residuals: Literal["normal", "hot_deck"] = "normal"

    traits = Traits("Rubin (1987)", kinds=frozenset({Kind.CONTINUOUS}))

    def fit(self, regression: Regression) -> Draw:
        x_obs, x_mis, y = regression.x_obs, regression.x_mis, regression.y
        fit, observed = fit_linear(x_obs, y), None
        regression.report_aliased(fit.aliased)
        if self.residuals == "hot_deck":
            observed = (y - linear_predictor(x_obs, fit.coef)) / ((fit.rss / len(y)) ** 0.5 or 1.0)

        def draw(rng: np.random.Generator) -> Floats:
            regression.drawn = beta, sigma = fit.draw(rng)
            n = len(x_mis)
            noise = rng.standard_normal(n) if observed is None else rng.choice(observed, n)
            return linear_predictor(x_mis, beta) + sigma * noise

        return draw


METHOD = Norm
