"""Predictive mean matching, for any kind of column.

Little (1988): each recipient copies the value of one of the `donors` observed rows whose
predicted means are nearest to its own. With b the least-squares coefficients and β a posterior
draw, donors and recipients are predicted with b and b (`matching` 0), b and β (1), or β and β (2).
Ties are broken afresh for each recipient.

A categorical column is predicted through its levels' canonical scores (Austin and van Buuren
2025). `scores="codes"` uses the levels' positions instead, as mice did before version 3.17.
`scores="monotone"` makes an ordinal column's scores rise with its levels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats, Ints
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.vectors import by_variable, cross_products, linear_predictor
from simstudy.numerics.models.linear import fit_linear

from ._donors.matching import Donors
from ._donors.monotone import monotone_scores

Rule = Callable[[Floats, np.random.Generator], Ints]
"""Picks a donor's row for each recipient's predicted mean."""
_MANY_LEVELS = 50


@dataclass(frozen=True, kw_only=True)
class Matching(ColumnMethod):
    """What the donor rules share. A subclass gives `rule`."""

    matching: Literal[0, 1, 2] = 1
    scores: Literal["canonical", "codes", "monotone"] = "canonical"

    @property
    def traits(self) -> Traits:
        return Traits("Little (1988)", proper=self.matching > 0)

    def rule(self, donors: Floats) -> Rule:
        """For the donors' predicted means."""
        raise NotImplementedError

    def fit(self, regression: Regression) -> Draw:
        y, x_obs, x_mis = regression.y, regression.x_obs, regression.x_mis
        monotone = self.scores == "monotone" and regression.column.kind is Kind.ORDINAL
        fit = fit_linear(x_obs, y if self.scores == "codes" else as_numbers(regression, monotone))
        regression.report_aliased(fit.aliased)
        fixed = self.rule(linear_predictor(x_obs, fit.coef)) if self.matching < 2 else None

        def draw(rng: np.random.Generator) -> Floats:
            beta = fit.draw(rng)[0] if self.matching > 0 else fit.coef
            pick = fixed or self.rule(linear_predictor(x_obs, beta))
            return y[pick(linear_predictor(x_mis, beta), rng)]

        return draw


@dataclass(frozen=True)
class Pmm(Matching):
    donors: PositiveInt = 5

    def rule(self, donors: Floats) -> Rule:
        match = Donors(donors).match
        return lambda recipients, rng: match(recipients, self.donors, rng)

    def fit(self, regression: Regression) -> Draw:
        if len(regression.y) < self.donors:
            regression.report("fewer observed values than donors")
        return super().fit(regression)


def as_numbers(regression: Regression, monotone: bool = False) -> Floats:
    """y, with each level of a categorical column replaced by its canonical score."""
    x, y = regression.x_obs, regression.y
    return canonical_scores(x, y, monotone)[y.astype(int)] if regression.n_levels > 2 else y


def canonical_scores(x: Floats, y: Floats, monotone: bool = False) -> Floats:
    """Each level's value on the first canonical variate of its indicators G and the predictors.

    The scores a maximise a'G'X (X'X)⁻¹ X'G a / a'G'G a among those with mean 0 over the rows. They
    have SD 1 over the rows, and an arbitrary sign. If `monotone`, only rising scores compete.
    """
    levels, variables = y.astype(int), by_variable(x)
    counts = np.bincount(levels)
    sums = np.column_stack([np.bincount(levels, variable) for variable in variables])
    centred = sums - np.outer(counts, sums.sum(axis=0) / len(y))
    orthonormal = centred @ covariance_root(cross_products(variables))
    return (monotone_scores if monotone else first_variate)(orthonormal, counts)


def first_variate(sums: Floats, counts: Ints) -> Floats:
    """The canonical scores, from each level's count and its sums of centred, orthonormal terms."""
    n, whitened = counts.sum(), sums / np.sqrt(counts)[:, None]
    if len(counts) > max(whitened.shape[1], _MANY_LEVELS):  # No matrix of levels × levels.
        return np.linalg.svd(whitened, full_matrices=False)[0][:, 0] * np.sqrt((n - 1) / counts)
    # The constant gets the eigenvalue −1, so it is not chosen even if nothing predicts the levels.
    constant = np.sqrt(counts / n)
    _, vectors = np.linalg.eigh(whitened @ whitened.T - np.outer(constant, constant))
    return vectors[:, -1] * np.sqrt((n - 1) / counts)


METHOD = Pmm
