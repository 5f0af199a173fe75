"""Poisson regression by maximum likelihood: log E(y) = x'β."""

from functools import partial

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.elementary import exp
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import (
    add_cross_products,
    add_products,
    by_variable,
    combine,
    dot,
)
from simstudy.numerics.models.newton import (
    Evaluation,
    LikelihoodFit,
    maximise,
    row_weights,
    sums_of_squares,
)


def fit_poisson(
    x: Floats,
    y: Floats,
    weights: Floats | None = None,
    start: Floats | None = None,
    tolerance: float = 1e-10,
) -> LikelihoodFit:
    """Fit the counts y on the columns of x. The rest is as in `fit_logit`."""
    weights, variables = row_weights(weights, x, y), by_variable(x)
    counts = np.ascontiguousarray(y, dtype=np.float64)
    if counts.min() < 0:
        raise ValueError("the outcome of a Poisson model cannot be negative")
    null = np.zeros(len(variables))
    if (variables[0] == 1).all() and (total := weights @ counts) > 0:
        null[0] = np.log(total / weights.sum())
    evaluate = partial(_evaluate, variables, counts, weights)
    return LikelihoodFit(*maximise(evaluate, null, start, sums_of_squares(variables), tolerance))


@kernel
def _evaluate(x: Floats, y: Floats, w: Floats, coef: Floats) -> Evaluation:
    """With μ = exp(x'β): Σ w (y log μ − μ), Σ w (y − μ) x and Σ w μ x x'."""
    n, p = len(y), len(coef)
    mean, work = np.empty(n), np.empty(n)
    combine(coef, x, 0, work)
    for i in range(n):
        mean[i] = exp(work[i])
        work[i] = y[i] * work[i] - mean[i]
    loglik = dot(work, w)
    for i in range(n):
        work[i] = w[i] * (y[i] - mean[i])
        mean[i] *= w[i]
    score, information = np.zeros(p), np.zeros((p, p))
    add_products(work, x, 0, score)
    add_cross_products(x, mean, 0, information)
    return loglik, score, information
