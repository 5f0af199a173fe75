"""Multivariate predictive mean matching, for a block of columns of any kinds.

Cai, van Buuren and Vink (2022). Each recipient copies a donor's whole row of the block, so what
holds in every observed row holds in the imputed ones. Donors are matched as in `pmm`, on the first
canonical variate V = Y a of the block Y and the predictors X, where a is the leading solution of
S_yx S_xx⁻¹ S_xy a = ρ² S_yy a. It is estimated, never drawn. A categorical column enters Y by its
dummies, and a column that the others determine is left out of Y but still copied.
Where x is missing and its derived square is observed, x is a root of that square.

`variates="all"` matches on the Euclidean distance between the predictions of all the variates.
The prediction of a variate of unit variance has the SD ρ, so each counts by its correlation.
"""

from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.protocols import BlockMethod, Draw, DrawDonors, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.vectors import by_variable, cross_products, linear_predictor
from simstudy.numerics.models.linear import fit_linear

from ._donors.matching import Donors, DonorsInSpace
from .pmm import Pmm

_NO_CORRELATION = 1e-8


@dataclass(frozen=True)
class Mpmm(BlockMethod):
    donors: PositiveInt = 5
    variates: Literal["first", "all"] = "first"

    traits = Traits("Cai, van Buuren and Vink (2022)")

    def fit(self, regression: Regression) -> Draw:
        """A block of one column, which has several variates only if it has over two levels."""
        if self.variates == "first" or regression.n_levels <= 2:
            return Pmm(self.donors).fit(regression)
        dummies = copy(regression)
        dummies.y = np.eye(regression.n_levels)[regression.y.astype(int), 1:]
        draw_donors = self.fit_block(dummies)
        return lambda rng: regression.y[draw_donors(rng)]

    def fit_block(self, regression: Regression) -> DrawDonors:
        y, x_obs, x_mis = regression.y, regression.x_obs, regression.x_mis
        variates = canonical_variates(x_obs, y)[: 1 if self.variates == "first" else None]
        fits = [fit_linear(x_obs, variate) for variate in variates]
        regression.report_aliased(fits[0].aliased)
        if len(y) < self.donors:
            regression.report("fewer observed values than donors")
        predicted = np.array([linear_predictor(x_obs, fit.coef) for fit in fits])
        donors = Donors(predicted[0]) if len(fits) == 1 else DonorsInSpace(predicted)

        def draw(rng: np.random.Generator) -> Ints:
            # The variates' residuals are uncorrelated, so their coefficients are drawn apart.
            betas = [fit.draw(rng)[0] if fit.df else fit.coef for fit in fits]
            wanted = np.array([linear_predictor(x_mis, beta) for beta in betas])
            return donors.match(wanted[0] if len(fits) == 1 else wanted, self.donors, rng)

        return draw


def canonical_variates(x: Floats, y: Floats) -> Floats:
    """The variates of y that correlate with x, strongest first, as variates × rows.

    Each has length 1, and the sign that makes its strongest link with x positive, so that neither
    the order nor the units of y's columns matter. If there is none, the one variate is 0.
    """
    if not y.size:
        return np.zeros((1, len(y)))
    predictors, block = by_variable(x), by_variable(y - y[0])  # A constant becomes exactly 0.
    block -= block.mean(axis=1, keepdims=True)
    root = covariance_root(cross_products(block))
    links = root.T @ (block @ x) @ covariance_root(cross_products(predictors))
    left, correlations, right = np.linalg.svd(links, full_matrices=False)
    signs = np.sign(right[np.arange(len(right)), np.abs(right).argmax(axis=1)])
    directions = (root @ left * signs)[:, correlations > _NO_CORRELATION]
    return directions.T @ block if directions.size else np.zeros((1, len(y)))


METHOD = Mpmm
