"""Cox's (1972) proportional-hazards regression: h(t) = h0(t) exp(x'β). x has no intercept.

Tied events follow Efron (1977): the l-th of d, counted from 0, sees a risk set from which a share
l/d of each tied row has gone. Each gets their mean weight (Therneau and Grambsch 2000).

Each of the `strata` has its own h0. A row with an `entry` time is at risk only after it: a censored
copy at that time, with the opposite weight, takes it out of the earlier risk sets.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from simstudy.base.arrays import Floats, Ints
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

_ROUNDING = 1.5e-8
"""Times that differ by less than this share of a typical one, the upper quartile, are tied."""

_Stratum = tuple[Floats, Floats, Floats, Floats]
"""Latest first: the centred predictors × rows, the times, `event` × weight, and the weights."""


def fit_cox(
    x: Floats,
    time: Floats,
    event: Floats,
    weights: Floats | None = None,
    start: Floats | None = None,
    tolerance: float = 1e-10,
    entry: Floats | None = None,
    strata: Ints | None = None,
) -> LikelihoodFit:
    """`event` is 1 for an event and 0 for a censored time. The rest is as in `fit_logit`."""
    data = [stratum for _, stratum in _strata(x, time, event, weights, entry, strata)]
    null = np.zeros(x.shape[1])
    squares = sum((sums_of_squares(stratum[0]) for stratum in data), null)
    return LikelihoodFit(*maximise(partial(_total, data), null, start, squares, tolerance))


def cox_loglik(
    x: Floats,
    time: Floats,
    event: Floats,
    coef: Floats,
    weights: Floats | None = None,
    entry: Floats | None = None,
    strata: Ints | None = None,
) -> float:
    """The partial log-likelihood."""
    return sum(_evaluate(*s, coef)[0] for _, s in _strata(x, time, event, weights, entry, strata))


def cox_scores(
    x: Floats,
    time: Floats,
    event: Floats,
    coef: Floats,
    weights: Floats | None = None,
    entry: Floats | None = None,
    strata: Ints | None = None,
) -> Floats:
    """Each row's weighted score residuals, ∫ (x − x̄(t)) dM(t) (Lin and Wei 1989)."""
    scores = np.zeros(x.shape)
    for rows, stratum in _strata(x, time, event, weights, entry, strata):
        np.add.at(scores, rows, _score_residuals(*stratum, coef).T)
    return scores


def cumulative_hazard(eta: Floats, time: Floats, event: Floats) -> Floats:
    """Breslow's H0 at each row's time: Σ over t ≤ time of events(t) / Σ exp(η) at risk at t."""
    rank = _ranks(time)[0]
    at_risk = np.bincount(rank, np.exp(eta))[::-1].cumsum()[::-1]
    return (np.bincount(rank, event) / at_risk).cumsum()[rank]


def _ranks(time: Floats) -> tuple[Ints, Ints]:
    """Each time's rank among the distinct ones, and the order that sorts them."""
    order, ranks = np.argsort(time), np.zeros(len(time), dtype=np.int64)
    ordered = time[order]
    rounding = _ROUNDING * np.abs(ordered[[len(time) // 4, -1 - len(time) // 4]]).max()
    ranks[order[1:]] = (ordered[1:] - ordered[:-1] > rounding).cumsum()
    return ranks, order


def _strata(
    x: Floats,
    time: Floats,
    event: Floats,
    weights: Floats | None,
    entry: Floats | None,
    strata: Ints | None,
) -> Iterator[tuple[Ints, _Stratum]]:
    """Each stratum that has an event, after the numbers of its rows."""
    weights, rows = row_weights(weights, x, time, event), np.arange(len(time))
    if not ((event == 0) | (event == 1)).all() or not weights @ event > 0:
        raise ValueError("a Cox model needs events, coded 1, and censored times coded 0")
    event = event * weights
    if entry is not None:
        rows, time = np.tile(rows, 2), np.append(time, entry)
        event, weights = np.append(event, 0 * event), np.append(weights, -weights)
    ranks, order = _ranks(time)
    if entry is not None and (ranks[: len(x)] <= ranks[len(x) :]).any():
        raise ValueError("every start time must come before its stop time")
    order = order[::-1][weights[order[::-1]] != 0]
    parts = [order]
    if strata is not None:
        order = order[np.argsort(strata[rows[order]], kind="stable")]
        parts = np.split(order, np.flatnonzero(np.diff(strata[rows[order]])) + 1)
    terms = by_variable(x)
    for part in parts:
        if event[part].any():
            own = terms.take(rows[part], axis=1)
            own -= own[:, :1].copy()  # Unlike the mean, this makes a constant exactly 0.
            own -= own.mean(axis=1, keepdims=True)
            yield rows[part], (own, 1.0 * ranks[part], event[part], weights[part])


def _total(strata: list[_Stratum], coef: Floats) -> Evaluation:
    loglik, score, information = _evaluate(*strata[0], coef)
    for stratum in strata[1:]:
        own = _evaluate(*stratum, coef)
        loglik, score, information = loglik + own[0], score + own[1], information + own[2]
    return loglik, score, information


def _score_residuals(x: Floats, time: Floats, event: Floats, w: Floats, coef: Floats) -> Floats:
    """Terms × rows. The sums are of 1 and of each term, so row 0 has the risk or the hazard."""
    moment = np.append(0, (time[1:] != time[:-1]).cumsum())
    died, risk = event > 0, w * np.exp(coef @ x)
    at = moment[died]

    def by_moment(values: Floats, moments: Ints) -> Floats:
        return np.array([np.bincount(moments, row, moment[-1] + 1) for row in values])

    tied = np.bincount(at)[at]
    share = (np.arange(len(at)) - np.searchsorted(at, at)) / tied
    terms = np.vstack([risk, risk * x])
    sums = by_moment(terms, moment).cumsum(axis=1)[:, at]
    sums -= share * by_moment(terms[:, died], at)[:, at]
    means = sums / sums[0]
    steps = means * np.bincount(at, event[died])[at] / tied / sums[0]
    hazards = by_moment(steps, at)[:, ::-1].cumsum(axis=1)[:, ::-1][:, moment]
    hazards -= died * by_moment(steps * share, at)[:, moment]
    observed = event * (x - by_moment(means[1:] / tied, at)[:, moment])
    return observed - risk * (x * hazards[0] - hazards[1:])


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
