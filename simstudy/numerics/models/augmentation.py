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
    levels, weights = augmented_outcome(y, x.shape[1], n_levels)
    longer = np.empty((x.shape[1], len(levels)))
    longer[:, : len(x)] = x.T
    add_pseudo_rows(longer, by_variable(x_mis), n_levels)
    return longer.T, levels, weights


def augmented_outcome(y: Floats, terms: int, n_levels: int) -> tuple[Floats, Floats]:
    """y and the weights, with the pseudo-observations last."""
    n, added = len(y), 2 * (terms - 1) * n_levels
    levels, weights = np.empty(n + added), np.ones(n + added)
    levels[:n], levels[n:], weights[n:] = y, np.arange(added) // 2 % n_levels, terms / max(added, 1)
    return levels, weights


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
def add_pseudo_rows(longer: Floats, x_mis: Floats, k: int) -> None:
    """Fill in the last columns of `longer` (terms × rows), after those of the observed rows."""
    terms, added = len(longer), 2 * (len(longer) - 1) * k
    n = longer.shape[1] - added
    rows = n + x_mis.shape[1]
    for j in range(terms):
        source, target = longer[j, :n], longer[j]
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
