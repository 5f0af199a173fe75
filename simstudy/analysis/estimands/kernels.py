"""The loops behind `parts`. Data are tables × rows, and a row with a NaN is left out.

Each result is (estimate, variance, degrees of freedom) × tables.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.jit import kernel, reduction


@reduction
def _moments(x: Floats, y: Floats) -> tuple[float, float, float, float, float]:
    """Over the complete pairs: their number, the mean of x, and Sxx, Syy and Sxy."""
    n = sum_x = sum_y = sxx = syy = sxy = 0.0
    for i in range(len(x)):
        both = not np.isnan(x[i] + y[i])
        n += 1.0 if both else 0.0
        sum_x += x[i] if both else 0.0
        sum_y += y[i] if both else 0.0
    mean_x, mean_y = sum_x / n, sum_y / n
    for i in range(len(x)):
        both = not np.isnan(x[i] + y[i])
        dx, dy = x[i] - mean_x if both else 0.0, y[i] - mean_y if both else 0.0
        sxx += dx * dx
        syy += dy * dy
        sxy += dx * dy
    return n, mean_x, sxx, syy, sxy


@kernel
def means(x: Floats, lost_df: int) -> Floats:
    """The variance is Sxx / (n − lost_df) / n."""
    out = np.empty((3, len(x)))
    for i in range(len(x)):
        n, mean, sxx, _, _ = _moments(x[i], x[i])
        out[0, i], out[1, i], out[2, i] = mean, sxx / (n - lost_df) / n, n - 1
    return out


@kernel
def correlations(x: Floats, y: Floats) -> Floats:
    out = np.empty((3, len(x)))
    for i in range(len(x)):
        n, _, sxx, syy, sxy = _moments(x[i], y[i])
        out[0, i], out[1, i], out[2, i] = sxy / np.sqrt(sxx * syy), 1 / (n - 3), np.inf
    return out


@kernel
def _interpolate(ordered: Floats, n: int, p: float) -> float:
    place = min(max(p, 0.0), 1.0) * (n - 1)
    below = int(place)
    return ordered[below] + (place - below) * (ordered[min(below + 1, n - 1)] - ordered[below])


@kernel
def quantiles(ordered: Floats, p: float) -> Floats:
    """`ordered` is sorted within each table, with its NaNs last."""
    out = np.empty((3, len(ordered)))
    for i in range(len(ordered)):
        row, n = ordered[i], ordered.shape[1]
        while n > 1 and np.isnan(row[n - 1]):
            n -= 1
        h = 1.96 * np.sqrt(p * (1 - p) / n)
        se = (_interpolate(row, n, p + h) - _interpolate(row, n, p - h)) / 3.92
        out[0, i], out[1, i], out[2, i] = _interpolate(row, n, p), se * se, n - 1
    return out
