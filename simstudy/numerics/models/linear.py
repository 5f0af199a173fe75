"""Least squares, from cross-products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import (
    add_products,
    by_variable,
    combine,
    cross_products,
    dot,
)


@dataclass(frozen=True)
class LinearFit:
    """b = (X'X)⁻¹ X'y, with root root' = (X'X)⁻¹. An aliased term has coefficient 0."""

    coef: Floats
    root: Floats
    rss: float
    df: int

    @property
    def aliased(self) -> Ints:
        return (self.root.diagonal() == 0).nonzero()[0]

    @cached_property
    def variances(self) -> Floats:
        """The diagonal of RSS / df · (X'X)⁻¹."""
        if self.df < 1:
            raise ValueError("a linear model has no residual degrees of freedom")
        return self.rss / self.df * (self.root * self.root).sum(axis=1)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, float]:
        """β and σ from their posterior under the prior 1/σ² (Rubin 1987).

        σ² = RSS / χ²(df), then β ~ N(b, σ² (X'X)⁻¹).
        """
        sigma = (self.rss / rng.chisquare(self.df)) ** 0.5
        return self.coef + self.root @ rng.normal(0.0, sigma, len(self.coef)), sigma


def fit_linear(x: Floats, y: Floats) -> LinearFit:
    """Regress y on the columns of x, which holds the intercept if there is one."""
    if len(x) != len(y):
        raise ValueError(f"{len(y)} outcomes for {len(x)} rows of predictors")
    return LinearFit(*least_squares(by_variable(x), np.ascontiguousarray(y, dtype=np.float64)))


def fit_linear_within(cross: Floats, n: int, outcome: int, terms: Ints) -> LinearFit:
    """Regress one of a set of columns on others, from the set's cross-product matrix.

    The RSS is a difference here, so the outcome's mean must not dwarf its spread.
    """
    return LinearFit(*_least_squares_within(cross, n, outcome, terms))


@kernel
def _least_squares_within(
    cross: Floats, n: int, outcome: int, terms: Ints
) -> tuple[Floats, Floats, float, int]:
    among, products = np.empty((len(terms), len(terms))), np.empty(len(terms))
    for j in range(len(terms)):
        products[j] = cross[terms[j], outcome]
        for k in range(j + 1):
            among[j, k] = cross[terms[j], terms[k]]
    root = covariance_root(among)
    coef = solve(root, products)
    return coef, root, max(cross[outcome, outcome] - dot(coef, products), 0.0), n - _rank(root)


@kernel
def _rank(root: Floats) -> int:
    rank = 0
    for j in range(len(root)):
        rank += root[j, j] != 0
    return rank


@kernel
def least_squares(x: Floats, y: Floats) -> tuple[Floats, Floats, float, int]:
    """The fields of a `LinearFit`, for `x` as terms × rows."""
    p, n = x.shape
    root = covariance_root(cross_products(x))
    products = np.zeros(p)
    add_products(y, x, 0, products)
    coef = solve(root, products)
    residuals = np.empty(n)
    combine(coef, x, 0, residuals)
    for i in range(n):
        residuals[i] -= y[i]
    return coef, root, dot(residuals, residuals), n - _rank(root)


@kernel
def weighted_least_squares(
    x: Floats, y: Floats, offset: Floats, weights: Floats
) -> tuple[Floats, Floats, int]:
    """The coefficients and then RSS/n, the root, and the df, for `x` as terms × rows.

    A second pass over the residuals wins back the digits that cross-products lose.
    """
    p, n = x.shape
    roots, outcome, scaled = np.sqrt(weights), np.empty(n), np.empty((p, n))
    for i in range(n):
        outcome[i] = roots[i] * (y[i] - offset[i])
    for j in range(p):
        for i in range(n):
            scaled[j, i] = x[j, i] * roots[i]
    coef, root, rss, df = least_squares(scaled, outcome)
    fitted, products, parameters = np.empty(n), np.zeros(p), np.empty(p + 1)
    combine(coef, scaled, 0, fitted)
    for i in range(n):
        outcome[i] -= fitted[i]
    add_products(outcome, scaled, 0, products)
    step = solve(root, products)
    for j in range(p):
        parameters[j] = coef[j] + step[j]
    parameters[p] = rss / n
    return parameters, root, df
