"""Choosing predictors when a column has too few observed values to estimate them all."""

import numpy as np

from simstudy.base.arrays import Floats, Ints

MIN_RESIDUAL_DF = 3
"""With fewer, the posterior predictive t distribution has no variance."""


def too_many(n_predictors: int, n_observed: int) -> bool:
    """Whether these predictors and an intercept would leave too few degrees of freedom."""
    return n_predictors > max(n_observed - 1 - MIN_RESIDUAL_DF, 0)


def strongest(x: Floats, y: Floats) -> Ints:
    """The columns of x most correlated with y, as many as leave half the degrees of freedom.

    y may have several standardised columns.
    """
    limit = max(min(len(y) // 2 - 1, len(y) - 1 - MIN_RESIDUAL_DF), 0)
    centred = x - x.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    products = np.atleast_2d((y - y.mean(axis=0)).T @ centred)
    strength = np.linalg.norm(products, axis=0) / np.where(length > 0, length, np.inf)
    return np.sort(np.argsort(-strength, kind="stable")[:limit])
