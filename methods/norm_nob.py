"""Stochastic regression imputation, for a continuous column. Improper: it undercovers.

Shepherd and Chen (2025), exercise 3B: impute x'b + s N(0, 1), with s² = RSS / (n − p) and no draw
of the parameters. `divisor="n-p-1"` is the divisor behind the tables of van Buuren (2018).
"""

from dataclasses import dataclass
from typing import Literal

from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.linear import fit_linear


@dataclass(frozen=True)
class NormNob(ColumnMethod):
    divisor: Literal["n-p", "n-p-1"] = "n-p"

    traits = Traits("Little and Rubin (1987)", kinds=frozenset({Kind.CONTINUOUS}), proper=False)

    def fit(self, regression: Regression) -> Draw:
        fit = fit_linear(regression.x_obs, regression.y)
        regression.report_aliased(fit.aliased)
        df = fit.df if self.divisor == "n-p" else max(fit.df - 1, 1)
        predicted, s = linear_predictor(regression.x_mis, fit.coef), (fit.rss / df) ** 0.5
        return lambda rng: predicted + rng.normal(0.0, s, len(predicted))


METHOD = NormNob
