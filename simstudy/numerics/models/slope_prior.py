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

_SAMPLED = 32
"""Quartiles are taken from at least this many rows, evenly spaced."""


def slope_prior(x: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """The terms × rows, levels and weights, for an outcome whose levels have these `counts`.

    x is terms × rows too, and only its first term is constant. Each level occurs at each contrast,
    with the weight 1/2. At a number's contrast that falls to 1/k for a level with many rows.
    """
    return _pseudo_observations(x, np.sort(x[:, :: max(x.shape[1] // _SAMPLED, 1)]), counts)


@kernel
def _pseudo_observations(
    x: Floats, sample: Floats, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    contrasts, of_factor = _contrasts(x, sample)
    k, rows = len(counts), len(contrasts) * len(counts)
    terms, levels, weights = np.empty((len(x), rows)), np.empty(rows), np.empty(rows)
    for i in range(rows):
        for j in range(len(x)):
            terms[j, i] = contrasts[i // k, j]
        levels[i] = i % k
        weights[i] = 0.5 if of_factor[i // k] else min(max(len(x) / counts[i % k], 1 / k), 0.5)
    return terms, levels, weights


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
def _contrasts(x: Floats, sample: Floats) -> tuple[Floats, Bools]:
    """Contrasts × terms, and which are a factor's. `sample` has some sorted values of each term.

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
            quarter = sample.shape[1] // 4
            interquartile = sample[j, -1 - quarter] - sample[j, quarter]
            half = (interquartile / 1.35 if interquartile > 0 else values.std()) / 2
            rows[last, j], rows[last + 1, j] = half, -half
            factor[last] = factor[last + 1] = False
            last, first = last + 2, -1
            continue
        count = shared = 0
        for i in range(n):
            count += values[i] == high
            shared += taken[i] & (values[i] == high)
        if first < 0 or shared > 0:  # The row of a new factor's reference level.
            first, last = last, last + 1
            taken[:] = False
        for i in range(n):
            taken[i] |= values[i] == high
        for k in range(j):
            rows[last, k] = rows[first, k]
        for row in range(first, last + 1):
            rows[row, j] = (high - low) * ((row == last) - count / n)
        last += 1
    return rows[:last], factor[:last]
