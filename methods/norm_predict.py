"""Regression imputation without noise, for a continuous column. Improper, and biased.

Shepherd and Chen (2025), exercise 3A: impute the least-squares prediction x'b.
"""

from dataclasses import dataclass

from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.linear import fit_linear


@dataclass(frozen=True)
class NormPredict(ColumnMethod):
    traits = Traits(
        "Buck (1960)", kinds=frozenset({Kind.CONTINUOUS}), deterministic=True, proper=False
    )

    def fit(self, regression: Regression) -> Draw:
        fit = fit_linear(regression.x_obs, regression.y)
        regression.report_aliased(fit.aliased)
        predicted = linear_predictor(regression.x_mis, fit.coef)
        return lambda rng: predicted


METHOD = NormPredict
