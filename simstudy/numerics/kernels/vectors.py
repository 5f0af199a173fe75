"""Products of long vectors.

A matrix here has one variable per *row*, so each variable is contiguous. Unlike BLAS these give
equal observations exactly equal results wherever they stand, which matching relies on for ties.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.jit import kernel, reduction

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


@reduction
def _add_tile(w: Floats | None, x: Floats, first: int, top: int, left: int, out: Floats) -> None:
    """Three rows by three columns below the diagonal: nine sums for seven values read."""
    last = len(x) - 1
    a, b, c = x[top, first:], x[min(top + 1, last), first:], x[min(top + 2, last), first:]
    d, e, f = x[left, first:], x[left + 1, first:], x[left + 2, first:]
    ad = ae = af = bd = be = bf = cd = ce = cf = 0.0
    for i in range(min(len(a), BLOCK) if w is None else len(w)):
        weight = 1.0 if w is None else w[i]
        wa, wb, wc = weight * a[i], weight * b[i], weight * c[i]
        ad, ae, af = ad + wa * d[i], ae + wa * e[i], af + wa * f[i]
        bd, be, bf = bd + wb * d[i], be + wb * e[i], bf + wb * f[i]
        cd, ce, cf = cd + wc * d[i], ce + wc * e[i], cf + wc * f[i]
    sums = (ad, ae, af), (bd, be, bf), (cd, ce, cf)
    for j in range(min(3, len(x) - top)):
        for k in range(3):
            out[top + j, left + k] += sums[j][k]


@reduction
def _add_corner(w: Floats | None, x: Floats, first: int, top: int, out: Floats) -> None:
    """The lower half of three rows by three columns on the diagonal."""
    last = len(x) - 1
    a, b, c = x[top, first:], x[min(top + 1, last), first:], x[min(top + 2, last), first:]
    aa = ba = bb = ca = cb = cc = 0.0
    for i in range(min(len(a), BLOCK) if w is None else len(w)):
        weight = 1.0 if w is None else w[i]
        wa, wb, wc = weight * a[i], weight * b[i], weight * c[i]
        aa, ba, bb = aa + wa * a[i], ba + wb * a[i], bb + wb * b[i]
        ca, cb, cc = ca + wc * a[i], cb + wc * b[i], cc + wc * c[i]
    sums = (aa, 0.0, 0.0), (ba, bb, 0.0), (ca, cb, cc)
    for j in range(min(3, len(x) - top)):
        for k in range(j + 1):
            out[top + j, top + k] += sums[j][k]


@kernel
def add_cross_products(x: Floats, weight: Floats | None, first: int, out: Floats) -> None:
    """Add Σ_i weight_i x_i x_i', for the observations from `first` on, to the lower triangle.

    Without weights it takes one `BLOCK` of them.
    """
    for top in range(0, len(x), 3):
        for left in range(0, top, 3):
            _add_tile(weight, x, first, top, left, out)
        _add_corner(weight, x, first, top, out)


@kernel
def cross_products(x: Floats) -> Floats:
    """X'X."""
    p, n = x.shape
    cross = np.zeros((p, p))
    for first in range(0, n, BLOCK):
        add_cross_products(x, None, first, cross)
    for j in range(p):
        for k in range(j):
            cross[k, j] = cross[j, k]
    return cross


@kernel
def combine(coef: Floats, x: Floats, first: int, out: Floats) -> None:
    """out_i = Σ_j coef_j x_{j, first + i}."""
    j = len(coef) % 4
    if j:
        a, b, c = x[0, first:], x[min(1, j - 1), first:], x[j - 1, first:]
        of_a, of_b, of_c = coef[0], coef[1] if j > 1 else 0.0, coef[2] if j > 2 else 0.0
        for i in range(len(out)):
            out[i] = of_a * a[i] + of_b * b[i] + of_c * c[i]
    else:
        for i in range(len(out)):
            out[i] = 0.0
    while j < len(coef):
        a, b, c, d = x[j, first:], x[j + 1, first:], x[j + 2, first:], x[j + 3, first:]
        of_a, of_b, of_c, of_d = coef[j], coef[j + 1], coef[j + 2], coef[j + 3]
        for i in range(len(out)):
            out[i] = out[i] + of_a * a[i] + of_b * b[i] + of_c * c[i] + of_d * d[i]
        j += 4


def linear_predictor(x: Floats, coef: Floats) -> Floats:
    """X β, for `x` as observations × variables."""
    out = np.empty(len(x))
    combine(coef, by_variable(x), 0, out)
    return out
