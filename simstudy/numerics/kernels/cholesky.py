"""The Cholesky factor of a small cross-product matrix that may be singular.

A variable that is a linear combination of earlier ones is *aliased*. Its diagonal entry in the
factor is 0, and every solution gives it the coefficient 0.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.jit import kernel

ALIASED = 1e-11
"""The share of its sum of squares that a variable must keep, given the earlier ones."""


@kernel
def factor_row(lower: Floats, j: int) -> None:
    """Turn row j from cross-products into the factor's row, given the factor's earlier rows."""
    total = left = lower[j, j]
    for k in range(j):
        value = lower[j, k]
        for i in range(k):
            value -= lower[j, i] * lower[k, i]
        lower[j, k] = value / lower[k, k] if lower[k, k] > 0 else 0.0
        left -= lower[j, k] * lower[j, k]
    lower[j, j] = np.sqrt(left) if left > ALIASED * total else 0.0


@kernel
def covariance_root(cross: Floats) -> Floats:
    """The upper triangular R with R R' = cross⁻¹. Only the lower triangle of `cross` is read."""
    p = len(cross)
    lower = cross.copy()
    root = np.zeros((p, p))
    for j in range(p):
        factor_row(lower, j)
        if lower[j, j] > 0:
            root[j, j] = 1.0 / lower[j, j]
            for k in range(j):
                value = 0.0
                for i in range(k, j):
                    value -= lower[j, i] * root[k, i]
                root[k, j] = value / lower[j, j]
    return root


@kernel
def solve(root: Floats, b: Floats) -> Floats:
    """R R' b, which is cross⁻¹ b."""
    solution = np.zeros(len(b))
    for j in range(len(b)):
        value = 0.0
        for k in range(j + 1):
            value += root[k, j] * b[k]
        for k in range(j + 1):
            solution[k] += root[k, j] * value
    return solution
