"""Predictive mean matching, for any kind of column.

Little (1988): each recipient copies the value of one of the `donors` observed rows whose
predicted means are nearest to its own. With b the least-squares coefficients and β a posterior
draw, donors and recipients are predicted with b and b (`matching` 0), b and β (1), or β and β (2).
Ties are broken afresh for each recipient.

A categorical column is predicted through its levels' canonical scores (Austin and van Buuren
2025). `scores="codes"` uses the levels' positions instead, as mice did before version 3.17.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.arrays import Floats
from simstudy.data.table import Kind
from simstudy.kernels.cholesky import covariance_root
from simstudy.kernels.vectors import by_variable, cross_products, linear_predictor
from simstudy.models.linear import fit_linear
from simstudy.study.method import Draw, Regression

from ._matching import Donors


@dataclass(frozen=True)
class Pmm:
    donors: PositiveInt = 5
    matching: Literal[0, 1, 2] = 1
    scores: Literal["canonical", "codes"] = "canonical"

    kinds: ClassVar[frozenset[Kind]] = frozenset(Kind)

    @property
    def proper(self) -> bool:
        return self.matching > 0

    def fit(self, regression: Regression) -> Draw:
        y, x_obs, x_mis = regression.y, regression.x_obs, regression.x_mis
        scored = self.scores == "canonical" and regression.n_levels > 2
        fit = fit_linear(x_obs, canonical_scores(x_obs, y)[y.astype(int)] if scored else y)
        regression.report_aliased(fit.aliased)
        if len(y) < self.donors:
            regression.report("fewer observed values than donors")
        fixed = Donors(linear_predictor(x_obs, fit.coef)) if self.matching < 2 else None

        def draw(rng: np.random.Generator) -> Floats:
            beta = fit.draw(rng)[0] if self.matching > 0 else fit.coef
            donors = fixed or Donors(linear_predictor(x_obs, beta))
            return y[donors.match(linear_predictor(x_mis, beta), self.donors, rng)]

        return draw


def canonical_scores(x: Floats, y: Floats) -> Floats:
    """Each level's value on the first canonical variate of its indicators G and the predictors.

    The scores a maximise a'G'X (X'X)⁻¹ X'G a / a'G'G a among those with mean 0 over the rows. They
    have SD 1 over the rows, and an arbitrary sign.
    """
    levels, variables = y.astype(int), by_variable(x)
    counts = np.bincount(levels)
    sums = np.column_stack([np.bincount(levels, variable) for variable in variables])
    centred = sums - np.outer(counts, sums.sum(axis=0) / len(y))
    whitened = centred @ covariance_root(cross_products(variables)) / np.sqrt(counts)[:, None]
    # The constant gets the eigenvalue −1, so it is not chosen even if nothing predicts the levels.
    constant = np.sqrt(counts / len(y))
    _, vectors = np.linalg.eigh(whitened @ whitened.T - np.outer(constant, constant))
    return vectors[:, -1] * np.sqrt((len(y) - 1) / counts)


METHOD = Pmm
