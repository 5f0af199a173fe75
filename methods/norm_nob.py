"""Stochastic regression imputation, for a continuous column. Improper: it undercovers.

Shepherd and Chen (2025), exercise 3B: impute x'b + s N(0, 1), with s² = RSS / (n − p) and no draw
of the parameters.
"""

from dataclasses import dataclass

from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.linear import fit_linear


@dataclass(frozen=True)
class NormNob(ColumnMethod):
    traits = Traits("Little and Rubin (1987)", kinds=frozenset({Kind.CONTINUOUS}), proper=False)

    def fit(self, regression: Regression) -> Draw:
        fit = fit_linear(regression.x_obs, regression.y)
        regression.report_aliased(fit.aliased)
        predicted, s = linear_predictor(regression.x_mis, fit.coef), (fit.rss / fit.df) ** 0.5
        return lambda rng: predicted + rng.normal(0.0, s, len(predicted))


METHOD = NormNob
