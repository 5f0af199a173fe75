"""The curves and products that `adaptive` can add to the linear terms, compiled.

A recipe is a row of five numbers: a shape, two predictors, and two constants a and b.

    PRODUCT   x₁ x₂
    SQUARE    x², which goes on as a straight line outside the observed range from a to b
    LOG       log(x − b), which is flat below the lowest observed value a
    HINGE     max(x − a, 0), as in Friedman (1991)
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.elementary import log
from simstudy.numerics.kernels.jit import kernel

PRODUCT, SQUARE, LOG, HINGE = range(4)
_KNOTS = 0.1, 0.3, 0.5, 0.7, 0.9
_LOG_MARGIN = 0.05
"""The log's origin lies below the lowest value, by this share of the way up to the mean."""
CURVES = 2 + len(_KNOTS)


@kernel
def recipes_for(predictors: Ints, ordered: Floats) -> Floats:
    """For these predictors, with each one's values in order. Two values make no curve."""
    p, n = ordered.shape
    recipes, count = np.empty((p * (p + CURVES), 5)), 0
    for k in range(p):
        values, j = ordered[k], predictors[k]
        low, high, mean, between = values[0], values[n - 1], 0.0, False
        for i in range(n):
            mean += values[i] / n
            between |= (low < values[i]) & (values[i] < high)
        if between:
            count = _add(recipes, count, SQUARE, j, j, low, high)
            count = _add(recipes, count, LOG, j, j, low, low - _LOG_MARGIN * (mean - low))
            for share in _KNOTS:
                count = _add(recipes, count, HINGE, j, j, values[int(share * n)], 0.0)
        for other in range(k):
            count = _add(recipes, count, PRODUCT, predictors[other], j, 0.0, 0.0)
    return recipes[:count]


@kernel
def _add(recipes: Floats, row: int, shape: int, first: int, second: int, a: float, b: float) -> int:
    recipes[row, 0], recipes[row, 1], recipes[row, 2] = shape, first, second
    recipes[row, 3], recipes[row, 4] = a, b
    return row + 1


@kernel
def evaluate(recipes: Floats, x: Floats) -> Floats:
    """Recipes × rows, for x as terms × rows."""
    terms = np.empty((len(recipes), x.shape[1]))
    for k in range(len(recipes)):
        shape, a, b, out = recipes[k, 0], recipes[k, 3], recipes[k, 4], terms[k]
        values, other = x[int(recipes[k, 1])], x[int(recipes[k, 2])]
        if shape == PRODUCT:
            for i in range(len(out)):
                out[i] = values[i] * other[i]
        elif shape == SQUARE:
            for i in range(len(out)):
                within = min(max(values[i], a), b)
                out[i] = within * (2 * values[i] - within)
        elif shape == LOG:
            for i in range(len(out)):
                out[i] = log(max(values[i], a) - b)
        else:
            for i in range(len(out)):
                out[i] = max(values[i] - a, 0.0)
    return terms
