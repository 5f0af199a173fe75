"""A weak prior for the slopes of a logit model, in the form of pseudo-observations.

With two levels it is the log-F(1, 1) prior of Greenland and Mansournia (2015), which adds about
half an event to an empty cell. It is put on contrasts: each level of a factor against the average
row, so that the reference level does not matter, and half a spread of a number up and down.

Unlike mice's pseudo-observations these have no intercept. So they do not claim that every level
occurs at the predictors' means, which flattens a steep relation.
"""

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.numerics.kernels.jit import kernel

_SAMPLED = 64
"""Quartiles are taken from at least this many rows, evenly spaced."""


def slope_prior(x: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """The terms × rows, levels and weights, for an outcome whose levels have these `counts`.

    x is terms × rows too, and only its first term is constant. Each level occurs at each contrast,
    with the weight 1/2. At a number's contrast that falls to 1/k for a level with many rows.
    """
    sample, k = np.sort(x[:, :: max(x.shape[1] // _SAMPLED, 1)]), len(counts)
    quarter = sample.shape[1] // 4
    contrasts, of_factor = _contrasts(x, sample[:, -1 - quarter] - sample[:, quarter])
    weights = np.where(of_factor[:, None], 0.5, (len(x) / counts).clip(1 / k, 0.5))
    return contrasts.T.repeat(k, axis=1), np.arange(weights.size) % float(k), weights.ravel()


@kernel
def _two_values(values: Floats) -> tuple[float, float]:
    """The lower and the higher, or NaN if there are more."""
    first = other = values[0]
    for value in values:
        if value != first and value != other:
            if other != first:
                return np.nan, np.nan
            other = value
    return min(first, other), max(first, other)


@kernel
def _contrasts(x: Floats, interquartile: Floats) -> tuple[Floats, Bools]:
    """Contrasts × terms, and which are a factor's.

    Neighbouring two-valued terms that are never high together are the dummies of one factor.
    """
    terms, n = x.shape
    rows, last, first = np.zeros((2 * terms, terms)), 0, -1
    factor = np.ones(2 * terms, dtype=np.bool_)
    taken = np.zeros(n, dtype=np.bool_)
    for j in range(1, terms):
        values = x[j]
        low, high = _two_values(values)
        if np.isnan(low):
            half = (interquartile[j] / 1.35 if interquartile[j] > 0 else values.std()) / 2
            rows[last, j], rows[last + 1, j] = half, -half
            factor[last] = factor[last + 1] = False
            last, first = last + 2, -1
            continue
        count = shared = 0
        for i in range(n):
            count += values[i] == high
            shared += taken[i] & (values[i] == high)
        fresh = first < 0 or shared > 0
        if fresh:  # The row of a new factor's reference level.
            first, last = last, last + 1
        for i in range(n):
            taken[i] = (taken[i] & (not fresh)) | (values[i] == high)
        for k in range(j):
            rows[last, k] = rows[first, k]
        for row in range(first, last + 1):
            rows[row, j] = (high - low) * ((row == last) - count / n)
        last += 1
    return rows[:last], factor[:last]
