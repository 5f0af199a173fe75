"""Weighted least squares and what `adaptive` builds on it, compiled. x is terms × rows."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.elementary import exp
from simstudy.numerics.kernels.jit import kernel, reduction
from simstudy.numerics.kernels.vectors import BLOCK, add_cross_products, add_products, combine, dot

_COLLINEAR = 1e-8
_SCORING_STEPS = 2
_LARGEST_RATIO = 10.0


@kernel
def weighted_root(x: Floats, w: Floats) -> Floats:
    """R with R R' = (X'WX)⁻¹. An aliased term has 0 on the diagonal."""
    cross = np.zeros((len(x), len(x)))
    for first in range(0, len(w), BLOCK):
        add_cross_products(x, w[first : first + BLOCK], first, cross)
    return covariance_root(cross)


@kernel
def regress(x: Floats, w: Floats, root: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """The coefficients and the residuals of each of the outcomes (variables × rows)."""
    coef, residuals = np.zeros((len(outcomes), len(x))), np.empty(outcomes.shape)
    for k in range(len(outcomes)):
        z, r, b = outcomes[k], residuals[k], coef[k]
        for i in range(len(w)):
            r[i] = w[i] * z[i]
        add_products(r, x, 0, b)
        solution = solve(root, b)
        for j in range(len(b)):
            b[j] = solution[j]
        combine(b, x, 0, r)
        for i in range(len(w)):
            r[i] = z[i] - r[i]
    return coef, residuals


@kernel
def unshrunk(x: Floats, w: Floats, root: Floats, residuals: Floats) -> Floats:
    """r / √(1 − h), for the leverage h = w x'(X'WX)⁻¹x, which has the variance of an error."""
    out, part, column = np.zeros(len(w)), np.empty(len(w)), np.empty(len(x))
    for j in range(len(x)):
        for k in range(j + 1):
            column[k] = root[k, j]
        combine(column[: j + 1], x, 0, part)
        for i in range(len(w)):
            out[i] += w[i] * part[i] * part[i]
    for i in range(len(w)):
        out[i] = residuals[i] / np.sqrt(max(1 - out[i], 1e-6))
    return out


@kernel
def log_linear(x: Floats, w: Floats, sizes: Floats, rough: Floats) -> Floats:
    """b in E size = exp(x'b), by scoring for a gamma model from the regression of `rough` logs."""
    root, ratios = weighted_root(x, w), np.empty((1, len(w)))
    coef = regress(x, w, root, rough)[0][0]
    for _ in range(_SCORING_STEPS):
        combine(coef, x, 0, ratios[0])
        for i in range(len(w)):
            ratios[0, i] = min(sizes[i] * exp(-ratios[0, i]), _LARGEST_RATIO) - 1
        step = regress(x, w, root, ratios)[0][0]
        for j in range(len(coef)):
            coef[j] += step[j]
    return coef


@kernel
def forward(
    x: Floats, candidates: Floats, w: Floats, residuals: Floats, thresholds: Floats, most: int
) -> Ints:
    """Forward selection: add the candidate whose score statistic is furthest past its threshold.

    With c a candidate less its regression on the terms so far, and r the residuals of one equation,
    the statistic is (Σ w c r)² / Σ (w c r)², which holds under any spread (Wooldridge 1990).
    """
    (q, n), chosen = candidates.shape, np.empty(most, dtype=np.int64)
    left, residuals = regress(x, w, weighted_root(x, w), candidates)[1], residuals.copy()
    smallest, weighted = np.empty(q), np.empty(n)
    for j in range(q):
        smallest[j] = _COLLINEAR * _size_and_statistic(w, candidates[j], residuals[0])[0]
    for count in range(most):
        best, largest = -1, 0.0
        for j in range(q):
            for k in range(len(residuals)):
                size, statistic = _size_and_statistic(w, left[j], residuals[k])
                # The margin makes the first of several equivalent candidates win.
                if size > smallest[j] and statistic - thresholds[j] > largest + _COLLINEAR:
                    best, largest = j, statistic - thresholds[j]
        if best < 0:
            return chosen[:count]
        chosen[count], added = best, left[best].copy()
        for i in range(n):
            weighted[i] = w[i] * added[i]
        _take_out(added, weighted, left)
        _take_out(added, weighted, residuals)
    return chosen


@reduction
def _size_and_statistic(w: Floats, c: Floats, r: Floats) -> tuple[float, float]:
    size = score = variance = 0.0
    for i in range(len(w)):
        weighted = w[i] * c[i]
        size += weighted * c[i]
        score += weighted * r[i]
        variance += (weighted * r[i]) * (weighted * r[i])
    return size, score * score / variance


@kernel
def _take_out(term: Floats, weighted: Floats, variables: Floats) -> None:
    """Replace each of the variables by its residuals on one term."""
    size = dot(weighted, term)
    for k in range(len(variables)):
        variable = variables[k]
        slope = dot(weighted, variable) / size
        for i in range(len(term)):
            variable[i] -= slope * term[i]
