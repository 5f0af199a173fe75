"""mice's pseudo-observations, which keep a categorical model finite under separation.

White, Daniel and Royston (2010). With p predictors and k levels there are 2pk of them, of total
weight p + 1. For each predictor and level, two put that predictor half an SD above and below its
mean, within its range, and the other predictors at their means. Moments are over all rows,
whether or not the outcome is observed.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.jit import kernel, reduction
from simstudy.numerics.kernels.vectors import by_variable


def augment(x: Floats, y: Floats, x_mis: Floats, n_levels: int) -> tuple[Floats, Floats, Floats]:
    """x, y and weights, with the pseudo-observations last. x begins with the intercept."""
    levels = np.ascontiguousarray(y, dtype=np.float64)
    longer, levels, weights = _augment(by_variable(x), levels, by_variable(x_mis), n_levels)
    return longer.T, levels, weights


@reduction
def _deviations(values: Floats, origin: float) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(len(values)):
        total += values[i] - origin
        squares += (values[i] - origin) * (values[i] - origin)
    return total, squares


@kernel
def _within_range(target: float, sign: float, first: Floats, second: Floats) -> float:
    """`target`, or the most extreme value in the direction of `sign` if none reaches it."""
    extreme = -np.inf
    for values in (first, second):
        for value in values:
            if sign * value >= sign * target:
                return target
            extreme = max(extreme, sign * value)
    return sign * extreme


@kernel
def _augment(x: Floats, y: Floats, x_mis: Floats, k: int) -> tuple[Floats, Floats, Floats]:
    terms, n = x.shape
    rows, added = n + x_mis.shape[1], 2 * (terms - 1) * k
    longer, levels, weights = np.empty((terms, n + added)), np.empty(n + added), np.empty(n + added)
    for i in range(n):
        levels[i], weights[i] = y[i], 1.0
    for i in range(added):
        levels[n + i], weights[n + i] = (i // 2) % k, terms / added
    for j in range(terms):
        source, target = x[j], longer[j]
        for i in range(n):
            target[i] = source[i]
        total, squares = _deviations(source, source[0])
        total_mis, squares_mis = _deviations(x_mis[j], source[0])
        shift = (total + total_mis) / rows
        mean = source[0] + shift
        sd = np.sqrt(max(squares + squares_mis - rows * shift * shift, 0.0) / (rows - 1))
        for i in range(added):
            target[n + i] = mean
        if j > 0:
            high = _within_range(mean + sd / 2, 1.0, source, x_mis[j])
            low = _within_range(mean - sd / 2, -1.0, source, x_mis[j])
            for i in range(n + 2 * k * (j - 1), n + 2 * k * j, 2):
                target[i], target[i + 1] = high, low
    return longer, levels, weights
