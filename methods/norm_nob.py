"""Stochastic regression imputation, for a continuous column. Improper: it undercovers.

Shepherd and Chen (2025), exercise 3B: impute x'b + s N(0, 1), with s² = RSS / (n − p) and no draw
of the parameters.
"""

from dataclasses import dataclass
from typing import ClassVar

from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.linear import fit_linear


@dataclass(frozen=True)
class NormNob:
    kinds: ClassVar[frozenset[Kind]] = frozenset({Kind.CONTINUOUS})
    proper: ClassVar[bool] = False

    def fit(self, regression: Regression) -> Draw:
        fit = fit_linear(regression.x_obs, regression.y)
        regression.report_aliased(fit.aliased)
        predicted, s = linear_predictor(regression.x_mis, fit.coef), (fit.rss / fit.df) ** 0.5
        return lambda rng: predicted + rng.normal(0.0, s, len(predicted))


METHOD = NormNob
