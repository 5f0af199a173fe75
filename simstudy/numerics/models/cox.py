"""Cox's (1972) proportional-hazards regression: h(t) = h0(t) exp(x'β). x has no intercept.

Tied events follow Efron (1977): the l-th of d, counted from 0, sees a risk set from which a share
l/d of each tied row has gone. Each gets their mean weight (Therneau and Grambsch 2000).
"""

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


def fit_cox(
    x: Floats,
    time: Floats,
    event: Floats,
    weights: Floats | None = None,
    start: Floats | None = None,
    tolerance: float = 1e-10,
) -> LikelihoodFit:
    """`event` is 1 for an event and 0 for a censored time. The rest is as in `fit_logit`."""
    data = _latest_first(x, time, event, weights)
    null, squares = np.zeros(x.shape[1]), sums_of_squares(data[0])
    return LikelihoodFit(*maximise(partial(_evaluate, *data), null, start, squares, tolerance))


def cox_loglik(
    x: Floats, time: Floats, event: Floats, coef: Floats, weights: Floats | None = None
) -> float:
    """The partial log-likelihood."""
    return _evaluate(*_latest_first(x, time, event, weights), coef)[0]


def cumulative_hazard(eta: Floats, time: Floats, event: Floats) -> Floats:
    """Breslow's H0 at each row's time: Σ over t ≤ time of events(t) / Σ exp(η) at risk at t."""
    rank = np.unique(time, return_inverse=True)[1]
    at_risk = np.bincount(rank, np.exp(eta))[::-1].cumsum()[::-1]
    return (np.bincount(rank, event) / at_risk).cumsum()[rank]


def _latest_first(
    x: Floats, time: Floats, event: Floats, weights: Floats | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """The rows of positive weight, with centred predictors, and `event` times the weight."""
    weights = row_weights(weights, x, time, event)
    if not ((event == 0) | (event == 1)).all() or not weights @ event > 0:
        raise ValueError("a Cox model needs events, coded 1, and censored times coded 0")
    order = np.argsort(time)[::-1]
    order = order[weights[order] > 0]
    variables = by_variable(x).take(order, axis=1)
    variables -= variables[:, :1].copy()  # Unlike the mean, this makes a constant exactly 0.
    variables -= variables.mean(axis=1, keepdims=True)
    return variables, time[order].astype(np.float64), (weights * event)[order], weights[order]


@kernel
def _risk_sets(
    x: Floats, time: Floats, event: Floats, risk: Floats
) -> tuple[float, Floats, Floats, Floats, Floats]:
    """Σ weight · log(total risk) over the events, and four arrays by row.

    They hold each event's weight, each time's step of H0, the part of that step which a tied
    event is spared, and the mean of x in each event's risk set.
    """
    p, n = x.shape
    weight, steps, spared, means = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros((p, n))
    sums, tied = np.zeros(p + 1), np.zeros(p + 1)  # Of risk × x, and last of the risk itself.
    log_totals, first, count, tied_weight = 0.0, 0, 0, 0.0
    for i in range(n):
        for j in range(p + 1):
            term = risk[i] * x[j, i] if j < p else risk[i]
            sums[j] += term
            tied[j] += term * (event[i] > 0)
        count, tied_weight = count + (event[i] > 0), tied_weight + event[i]
        if i + 1 < n and time[i + 1] == time[i]:
            continue
        relief = 0.0
        for row in range(first, first + count):
            share = (row - first) / count
            total = sums[p] - share * tied[p]
            weight[row] = tied_weight / count
            log_totals += weight[row] * np.log(total)
            steps[i] += weight[row] / total
            relief += share * weight[row] / total
            for j in range(p):
                means[j, row] = (sums[j] - share * tied[j]) / total
        for row in range(first, i + 1):
            spared[row] = relief * (event[row] > 0)
        first, count, tied_weight = i + 1, 0, 0.0
        for j in range(p + 1):
            tied[j] = 0.0
    return log_totals, weight, steps, spared, means


@kernel
def _evaluate(x: Floats, time: Floats, event: Floats, w: Floats, coef: Floats) -> Evaluation:
    """With e a row's expected events: score Σ (event − e) x, information Σ e x x' − Σ x̄ x̄'."""
    p, n = x.shape
    expected, work = np.empty(n), np.empty(n)
    combine(coef, x, 0, work)
    loglik = dot(work, event)
    for i in range(n):
        expected[i] = w[i] * exp(work[i])
    log_totals, weight, steps, spared, means = _risk_sets(x, time, event, expected)
    hazard = 0.0
    for i in range(n - 1, -1, -1):
        hazard += steps[i]
        expected[i] *= hazard - spared[i]
        work[i], weight[i] = event[i] - expected[i], -weight[i]
    score, information = np.zeros(p), np.zeros((p, p))
    add_products(work, x, 0, score)
    add_cross_products(x, expected, 0, information)
    add_cross_products(means, weight, 0, information)
    return loglik - log_totals, score, information
