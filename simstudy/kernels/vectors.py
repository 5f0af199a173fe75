"""Products of long vectors.

A matrix here has one variable per *row*, so each variable is contiguous. Unlike BLAS these give
equal observations exactly equal results wherever they stand, which matching relies on for ties.
"""

import numpy as np

from simstudy.arrays import Floats
from simstudy.kernels.jit import kernel, reduction

BLOCK = 4096
"""Observations handled at a time, so that a long table is read from memory once."""


def by_variable(x: Floats) -> Floats:
    """An observations × variables matrix in the kernels' layout. Fortran order needs no copy."""
    return np.ascontiguousarray(x.T, dtype=np.float64)


@reduction
def dot(a: Floats, b: Floats) -> float:
    """Σ a_i b_i, over the length of `a`."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@reduction
def _dot_four(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats, out: Floats) -> None:
    ab = ac = ad = ae = 0.0
    for i in range(len(a)):
        ab += a[i] * b[i]
        ac += a[i] * c[i]
        ad += a[i] * d[i]
        ae += a[i] * e[i]
    out[0] += ab
    out[1] += ac
    out[2] += ad
    out[3] += ae


@kernel
def add_products(a: Floats, x: Floats, first: int, out: Floats) -> None:
    """out_j += Σ_i a_i x_{j, first + i}, for as many j as `out` is long."""
    j = 0
    while j + 4 <= len(out):
        _dot_four(a, x[j, first:], x[j + 1, first:], x[j + 2, first:], x[j + 3, first:], out[j:])
        j += 4
    for rest in range(j, len(out)):
        out[rest] += dot(a, x[rest, first:])


@kernel
def cross_products(x: Floats) -> Floats:
    """X'X."""
    p, n = x.shape
    cross = np.zeros((p, p))
    for first in range(0, n, BLOCK):
        for j in range(p):
            add_products(x[j, first : first + BLOCK], x, first, cross[j, : j + 1])
    for j in range(p):
        for k in range(j):
            cross[k, j] = cross[j, k]
    return cross


@kernel
def combine(coef: Floats, x: Floats, first: int, out: Floats) -> None:
    """out_i = Σ_j coef_j x_{j, first + i}."""
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(0, len(coef), 2):
        partner = min(j + 1, len(coef) - 1)
        a, b = x[j, first:], x[partner, first:]
        weight_a, weight_b = coef[j], coef[partner] if partner > j else 0.0
        for i in range(len(out)):
            out[i] = out[i] + weight_a * a[i] + weight_b * b[i]


def linear_predictor(x: Floats, coef: Floats) -> Floats:
    """X β, for `x` as observations × variables."""
    out = np.empty(len(x))
    combine(coef, by_variable(x), 0, out)
    return out
