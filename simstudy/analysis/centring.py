"""A model is fitted to centred terms, so that a date, say, is not taken for aliased."""

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import dot


@kernel
def centre(x: Floats, intercept: int) -> Floats:
    """Centre terms × rows in place, unless `intercept` is −1. A constant becomes exactly 0.

    Returns the map from the coefficients of the centred terms to those of the terms.
    """
    p, n = x.shape
    back = np.zeros((p, p))
    for j in range(p):
        back[j, j] = 1.0
        if intercept >= 0 and j != intercept:
            first, total = x[j, 0], 0.0
            for i in range(n):
                total += x[j, i] - first
            mean = first + total / n
            for i in range(n):
                x[j, i] -= mean
            back[intercept, j] = -mean
    return back


@kernel
def uncentre(
    parameters: Floats, root: Floats, back: Floats, order: Ints, dispersion: float
) -> tuple[Floats, Floats, Floats, Bools, int]:
    """In the given order: back × coef, back × root, the covariance, the aliased; and the rank."""
    k, rank = len(root), 0
    coef, spread, vcov = np.zeros(k), np.zeros((k, k)), np.zeros((k, k))
    aliased = np.empty(k, dtype=np.bool_)
    for a in range(k):
        aliased[a] = root[order[a], order[a]] == 0
        rank += not aliased[a]
        for j in range(k):
            weight = back[order[a], j]
            if weight != 0:
                coef[a] += weight * parameters[j]
                for i in range(k):
                    spread[a, i] += weight * root[j, i]
        for b in range(a + 1):
            vcov[a, b] = vcov[b, a] = dispersion * dot(spread[a], spread[b])
    return coef, spread, vcov, aliased, rank
