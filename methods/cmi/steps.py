"""The sampler's two steps, compiled. Index 0 is the intercept, a column of ones."""

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints, Positions
from simstudy.numerics.kernels.cholesky import ALIASED, factor_row
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.truncated_normal import truncated_normal
from simstudy.numerics.kernels.vectors import cross_products


@kernel
def iteration(
    z: Floats,
    model: tuple[Bools, Bools],
    cells: tuple[Ints, Positions, Floats, Floats],
    chi2: Floats,
    noise: Floats,
    u: Floats,
    cross: Floats,
    aliased: Ints,
) -> None:
    """Leave Z'Z in `cross`, and take both steps. With no `chi2`, cells are drawn from N(0, 1)."""
    q = len(z)
    precision = np.zeros((q, q))
    if len(chi2):
        products = cross_products(z)
        precision = draw_parameters(products, model[0], model[1], chi2, noise, aliased)
        for j in range(q):
            for k in range(q):
                cross[j, k] = products[j, k]
    else:
        for j in range(q):
            precision[j, j] = 1.0
    draw_cells(z, precision, cells[0], cells[1], cells[2], cells[3], u)


@kernel
def draw_parameters(
    cross: Floats, links: Bools, unit_variance: Bools, chi2: Floats, noise: Floats, aliased: Ints
) -> Floats:
    """The P-step: σ_j² = RSS_j / χ², or 1, and β_j ~ N(b_j, σ_j² (V_j'V_j)⁻¹), from Z'Z.

    With A = I − B, which turns (1, Z) into residuals, it returns A' D⁻¹ A: the precision matrix Ω,
    bordered by −Ω μ. The Cholesky factor of (V_j, Z_j)'s cross-products is (L, 0; l', √RSS), and
    β_j = L'⁻¹ (l + σ_j w) for standard normal w. Consecutive regressions share its leading rows.
    `aliased[j, k]` counts the times that k had to be left out of j's regression.
    """
    q = len(cross)
    precision, lower, residual = np.zeros((q, q)), np.zeros((q, q)), np.zeros(q)
    members = np.zeros(q, dtype=np.int64)
    factored = used = 0
    for j in range(1, q):
        size = 0
        for k in range(j + 1):
            if links[j, k] or k == j:
                if size >= factored or members[size] != k:
                    members[size], factored = k, size + 1
                    for i in range(size + 1):
                        lower[size, i] = cross[k, members[i]]
                    factor_row(lower, size)
                size += 1
        last = size - 1
        rss = max(lower[last, last] * lower[last, last], ALIASED * cross[j, j])
        variance = 1.0 if unit_variance[j] else rss / chi2[j]
        for i in range(last - 1, -1, -1):
            value = lower[last, i] + np.sqrt(variance) * noise[used + i]
            for k in range(i + 1, last):
                value += lower[k, i] * residual[k]
            residual[i] = -value / lower[i, i] if lower[i, i] > 0 else 0.0
            aliased[j, members[i]] += lower[i, i] == 0
        residual[last] = 1.0
        used += last
        for i in range(size):
            for k in range(size):
                precision[members[i], members[k]] += residual[i] * residual[k] / variance
    return precision


@kernel
def _conditional_mean(z: Floats, precision: Floats, j: int, mean: Floats) -> None:
    """−Σ_{k≠j} Ω_jk Z_k / Ω_jj from row j of Ω. Four terms at a time are read, and none for 0."""
    terms, slopes, size = np.zeros(len(z) + 3, dtype=np.int64), np.zeros(len(z) + 3), 0
    for k in range(1, len(z)):
        if k != j and precision[k] != 0:
            terms[size], slopes[size], size = k, -precision[k] / precision[j], size + 1
    intercept = -precision[0] / precision[j]
    for k in range(0, max(size, 1), 4):
        a, b, c, d = z[terms[k]], z[terms[k + 1]], z[terms[k + 2]], z[terms[k + 3]]
        of_a, of_b, of_c, of_d = slopes[k], slopes[k + 1], slopes[k + 2], slopes[k + 3]
        if k == 0:
            for i in range(len(mean)):
                mean[i] = intercept + of_a * a[i] + of_b * b[i] + of_c * c[i] + of_d * d[i]
        else:
            for i in range(len(mean)):
                mean[i] = mean[i] + of_a * a[i] + of_b * b[i] + of_c * c[i] + of_d * d[i]


@kernel
def draw_cells(
    z: Floats,
    precision: Floats,
    ends: Ints,
    rows: Positions,
    lower: Floats,
    upper: Floats,
    u: Floats,
) -> None:
    """The I-step: redraw each column in turn, given the newest values of the others.

    A cell is normal with mean −Σ_{k≠j} Ω_jk Z_k / Ω_jj and variance 1/Ω_jj, within its interval.
    Column j's cells that are not fixed are the entries ends[j]:ends[j + 1] of the last four arrays.
    """
    q, n = z.shape
    mean, drawn = np.empty(n), np.empty(n)
    for j in range(1, q):
        cells, count = slice(ends[j], ends[j + 1]), ends[j + 1] - ends[j]
        if count == 0:
            continue
        _conditional_mean(z, precision[j], j, mean)
        column, where, some = z[j], rows[cells], count < n
        if some:
            for i in range(count):
                mean[i] = mean[where[i]]
        sd = 1.0 / np.sqrt(precision[j, j])
        out = drawn[:count] if some else column
        truncated_normal(u[cells], mean, sd, lower[cells], upper[cells], out)
        if some:
            for i in range(count):
                column[where[i]] = drawn[i]
