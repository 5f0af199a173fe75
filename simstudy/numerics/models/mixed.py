"""The linear mixed model with one grouping, fitted by REML or by maximum likelihood.

In the notation of `mixed_products`, REML minimises over lower triangular Λ

    Σⱼ log|Mⱼ| + log|H| + (n − p)(1 + log(2π r² / (n − p))),

and then σ² = r² / (n − p), Ψ = σ²ΛΛ′ and Cov(β̂) = σ²H⁻¹ (Bates et al. 2015). Maximum likelihood
drops log|H| and has n for n − p. Λ's signs are free, so a variance of 0 is no boundary.
"""

import math
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import by_variable, dot
from simstudy.numerics.models.mixed_products import (
    Products,
    by_cluster,
    generalised_least_squares,
    integrate,
    occupied,
    orthonormal_basis,
    products_of,
    with_residuals,
)

SINGULAR = 1e-4
"""A random effect whose SD, given the earlier ones, is below this share of σ counts as absent."""
_MAX_STEPS = 200
_TOLERANCE = 1e-7
_DIFFERENCE = 3e-4


@dataclass(frozen=True)
class MixedFit:
    """root root' is the covariance of `coef`. An aliased term has coefficient 0.

    `psi` is the covariance of the random effects, and `singular` says that it lacks full rank.
    `loglik` is the restricted log-likelihood under REML. `df` has each term's degrees of freedom.
    """

    coef: Floats
    root: Floats
    psi: Floats
    sigma2: float
    loglik: float
    df: Floats
    singular: bool
    converged: bool

    @property
    def aliased(self) -> Ints:
        return np.flatnonzero(self.variances == 0)

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.T

    @property
    def variances(self) -> Floats:
        return (self.root * self.root).sum(axis=1)


def fit_mixed(x: Floats, y: Floats, z: Floats, clusters: Ints, reml: bool = True) -> MixedFit:
    """Regress y on the columns of x, with random effects of the columns of z in each cluster.

    x and z hold their intercepts. `clusters` has a number from 0 up for each row, in any order.
    """
    if not len(x) == len(y) == len(z) == len(clusters):
        raise ValueError("the outcome, predictors and clusters of a model differ in length")
    present, clusters = occupied(clusters)
    if len(present) < 2:
        raise ValueError("a mixed model needs at least two clusters")
    x, z, n = by_variable(x), by_variable(z), len(y)
    x_basis, z_basis = orthonormal_basis(x), orthonormal_basis(z)
    p, q = x_basis.shape[1], z_basis.shape[1]
    if np.bincount(clusters).max() <= q:
        raise ValueError(
            "no cluster has more rows than random effects, so those cannot be told from the errors"
        )
    w, ordinary = with_residuals(x_basis.T @ x, y)
    if n <= p or not w[p] @ w[p] > 1e-28 * (y @ y):
        raise ValueError("the fixed effects of a mixed model fit its outcome exactly")
    products = products_of(w, z_basis.T @ z, clusters, len(present))
    residual_df = n - p if reml else n
    work = np.empty_like(products[1]), np.empty_like(products[2])
    relative, criterion, converged = _minimise(products, n, residual_df, reml, work)
    coef, root, squares = generalised_least_squares(integrate(products, relative, *work))
    sigma2, effects = max(squares, 0.0) / residual_df, z_basis @ relative
    kept = np.abs(x_basis).sum(axis=1) > 0
    if reml:  # log|H| in the units of x.
        criterion -= 2 * np.log(np.abs(x_basis[kept].diagonal())).sum()
    return MixedFit(
        coef=x_basis @ (ordinary + coef),
        root=x_basis @ root * sigma2**0.5,
        psi=sigma2 * effects @ effects.T,
        sigma2=sigma2,
        loglik=-float(criterion) / 2,
        df=degrees_of_freedom(x, z, clusters, len(present), kept),
        singular=q < len(z) or bool(np.abs(relative.diagonal()).min() < SINGULAR),
        converged=converged and bool(root.diagonal().all()),
    )


def degrees_of_freedom(
    x: Floats, z: Floats, clusters: Ints, n_clusters: int, kept: Bools
) -> Floats:
    """Each term's degrees of freedom, by the level at which it varies (Raudenbush and Bryk 2002).

    The terms that are constant within clusters share J less their number. So do those that follow
    a random slope's variable within clusters: itself, and its products with cluster-level columns.
    The rest have n − J less the number of terms that vary within clusters.
    """
    x, z = np.ascontiguousarray(x), np.ascontiguousarray(z)
    within, squares = _within_clusters(x, clusters, n_clusters)
    row_level = kept & (squares > 0)
    df = np.where(
        squares > 0,
        len(clusters) - n_clusters - row_level.sum(),
        n_clusters - (kept & ~row_level).sum(),
    )
    slopes, slope_squares = _within_clusters(z, clusters, n_clusters)
    for k in np.flatnonzero(slope_squares):
        slope = slopes[k : k + 1]
        own = by_cluster(slope, slope, clusters, n_clusters)[0, 0]
        shared = by_cluster(within, slope, clusters, n_clusters)[:, 0]
        explained = shared**2 @ (1 / np.where(own > 0, own, np.inf))
        follows = row_level & (explained > (1 - 1e-10) * squares)
        df[follows] = n_clusters - follows.sum()
    return np.maximum(df, 1.0)


@kernel
def _within_clusters(x: Floats, clusters: Ints, n_clusters: int) -> tuple[Floats, Floats]:
    """Each value less its cluster's last one, and their sums of squares, or 0 for mere rounding."""
    within, squares, last = np.empty_like(x), np.zeros(len(x)), np.empty(n_clusters)
    for k in range(len(x)):
        for i in range(len(clusters)):
            last[np.uint64(clusters[i])] = x[k, i]
        for i in range(len(clusters)):
            within[k, i] = x[k, i] - last[np.uint64(clusters[i])]
        total = dot(within[k], within[k])
        squares[k] = total if total > 1e-26 * dot(x[k], x[k]) else 0.0
    return within, squares


@kernel
def _minimise(
    products: Products, n: int, df: int, reml: bool, work: tuple[Floats, Floats]
) -> tuple[Floats, float, bool]:
    """Λ, the criterion there, and whether it converged.

    Newton's step from Λ = I/2 is damped until it is short and descends (Marquardt 1963). A saddle
    point, at which a column of Λ is 0, needs damping, and so is not taken for the minimum.
    """
    q, _, n_clusters = products[1].shape
    relative, units = np.zeros((q, q)), np.empty(q)
    for a in range(q):
        relative[a, a] = 0.5
    value = _criterion(relative, products, df, reml, work)
    for _ in range(_MAX_STEPS):
        for a in range(q):
            units[a] = math.sqrt(dot(relative[a], relative[a]) + n_clusters / n)
        gradient, hessian = _derivatives(relative, value, units, products, df, reml, work)
        promised = math.inf
        for tries in range(50):
            for k in range(len(hessian)):
                hessian[k, k] += 1e-4 * 2.0**tries
            root = covariance_root(hessian)
            step = solve(root, gradient)
            if np.diag(root).min() == 0 or not dot(step, step) <= 1:
                continue
            promised = dot(step, gradient) if promised == math.inf else promised
            trial = _moved(relative, -step, units)
            there = _criterion(trial, products, df, reml, work)
            if promised < _TOLERANCE and tries < 8:
                return trial, there, True
            if there < value:
                relative, value = trial, there
                break
        else:  # Rounding hides any further gain.
            return relative, value, promised < 1e-3
    return relative, value, False


@kernel
def _moved(relative: Floats, step: Floats, units: Floats) -> Floats:
    """Λ after a step in its lower triangle, which each row measures in its own unit."""
    moved = relative.copy()
    for a in range(len(moved)):
        for b in range(a + 1):
            moved[a, b] += step[a * (a + 1) // 2 + b] * units[a]
    return moved


@kernel
def _criterion(
    relative: Floats, products: Products, df: int, reml: bool, work: tuple[Floats, Floats]
) -> float:
    """−2 × the profiled log-likelihood at Λ."""
    lower, solved = work
    _, root, squares = generalised_least_squares(integrate(products, relative, lower, solved))
    total, product = 0.0, 1.0
    for a in range(len(lower)):
        for j in range(lower.shape[2]):
            product *= lower[a, a, j]
            if product < 1e-200:  # One logarithm serves many clusters.
                total, product = total + np.log(product), 1.0
    if reml:
        for k in range(len(root)):
            total += np.log(root[k, k])
    if not squares > 0:
        return math.inf
    return df * (1 + np.log(2 * math.pi * squares / df)) - 2 * (total + np.log(product))


@kernel
def _derivatives(
    relative: Floats,
    value: float,
    units: Floats,
    products: Products,
    df: int,
    reml: bool,
    work: tuple[Floats, Floats],
) -> tuple[Floats, Floats]:
    """The criterion's gradient and Hessian with respect to a step, by central differences."""
    size = len(relative) * (len(relative) + 1) // 2
    gradient, hessian = np.zeros(size), np.zeros((size, size))
    for k in range(size):
        for m in range(k, -1, -1):
            step = np.zeros(size)
            step[k] = step[m] = _DIFFERENCE
            above = _criterion(_moved(relative, step, units), products, df, reml, work)
            below = _criterion(_moved(relative, -step, units), products, df, reml, work)
            bend = (above + below - 2 * value) / _DIFFERENCE**2
            if m == k:
                gradient[k], hessian[k, k] = (above - below) / (2 * _DIFFERENCE), bend
            else:
                hessian[k, m] = (bend - hessian[k, k] - hessian[m, m]) / 2
    return gradient, hessian
