"""Changes to a regression's terms: splines, fewer terms, and an orthonormal basis."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.imputers.protocols import Regression
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.models.screening import strongest, too_many


def with_terms(regression: Regression, terms: Ints | list[int]) -> Regression:
    narrower = copy(regression)
    narrower.x_obs, narrower.x_mis = regression.x_obs[:, terms], regression.x_mis[:, terms]
    narrower.terms = [regression.terms[term] for term in terms]
    return narrower


def within_rows(regression: Regression, rows: Bools) -> Regression:
    """The regression in some of its observed rows, with no more terms than those can bear."""
    part = copy(regression)
    part.y, part.x_obs = regression.y[rows], regression.x_obs[rows]
    if not too_many(len(part.terms) - 1, len(part.y)):
        return part
    kept = [0, *(1 + strongest(part.x_obs[:, 1:], part.y))]
    for label in np.delete(part.terms, kept):
        regression.report(f"too few observed values, dropped {label}")
    return with_terms(part, kept)


def orthonormal(regression: Regression, x_fit: Floats, splines: int) -> tuple[Floats, Floats]:
    """`x_fit` and `x_mis` in a basis with X'X = n I over `x_fit`. The intercept stays first.

    `splines` gives each term that many degrees of freedom, if there are five rows for each.
    """
    x, n = np.vstack([x_fit, regression.x_mis]), len(x_fit)
    linear = x.shape[1]
    if splines > 1:
        bends = [bend for term in x.T[1:] for bend in _bends(term, term[:n], splines)]
        if 5 * (linear + len(bends)) <= n:
            x = np.column_stack([x, *bends])
        elif bends:
            regression.report("too few observed values for splines, so the terms are linear")
    root = covariance_root(x[:n].T @ x[:n] / n)
    kept = root.diagonal() > 0
    regression.report_aliased(np.flatnonzero(~kept[:linear]))
    x = x @ root[:, kept]
    return x[:n], x[n:]


def _bends(x: Floats, fitted: Floats, df: int) -> Iterator[Floats]:
    """What a natural cubic spline adds to the line x. A dummy has nothing to add.

    With knots t_1 … t_K at quantiles and d_k = ((x − t_k)₊³ − (x − t_K)₊³) / (t_K − t_k), that is
    d_k − d_{K−1} for k ≤ K − 2. Each is linear outside the knots.
    """
    knots = np.unique(np.quantile(fitted, np.linspace(0.05, 0.95, df + 1), method="nearest"))
    cubes = np.maximum(x - knots[:, None], 0) ** 3
    d = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return (d_k - d[-1] for d_k in d[:-1])
