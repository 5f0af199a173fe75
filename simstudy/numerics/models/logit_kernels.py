"""The compiled loops behind `logit`. Matrices have a variable, or a level, per row."""

from typing import Any

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.elementary import exp, log, moderate_exp
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import BLOCK, add_cross_products, add_products, combine, dot

MAX_STEPS = 50
"""Evaluations of the likelihood, halved steps included."""


@kernel
def _shift_extremes(p: Floats, total: Floats, shift: Floats) -> None:
    """Take each row's largest linear predictor off them all. `total` gets level 0's term."""
    for k in range(len(p)):
        for i in range(len(shift)):
            shift[i] = max(shift[i], p[k, i])
    for k in range(len(p)):
        for i in range(len(shift)):
            p[k, i] = max(p[k, i] - shift[i], -700.0)
    for i in range(len(shift)):
        total[i] = exp(-shift[i])


@kernel
def _probabilities(p: Floats) -> tuple[Floats, Floats]:
    """Turn p from the linear predictors of levels 1, 2, … into their probabilities.

    Returns each row's shift s, which is 0 unless e^η might overflow, and 1 / Σ_k e^(η_k − s).
    """
    n, flat, extreme = p.shape[1], p.reshape(p.size), 0
    shift, total = np.zeros(n), np.ones(n)
    for i in range(len(flat)):
        extreme += not abs(flat[i]) < 300.0
    if extreme:
        _shift_extremes(p, total, shift)
    for k in range(len(p)):
        eta = p[k]
        for i in range(n):
            eta[i] = moderate_exp(eta[i])
            total[i] += eta[i]
    for i in range(n):
        total[i] = 1.0 / total[i]
    for k in range(len(p)):
        eta = p[k]
        for i in range(n):
            eta[i] *= total[i]
    return shift, total


@kernel
def _add_score(
    x: Floats, y: Floats, w: Floats, p: Floats, first: int, work: Floats, score: Floats
) -> None:
    """Σ w (1[y = k] − p_k) x."""
    for k in range(len(p)):
        p_k = p[k]
        for i in range(len(y)):
            work[i] = w[i] * ((1.0 if y[i] == k + 1 else 0.0) - p_k[i])
        add_products(work, x, first, score[k * len(x) : (k + 1) * len(x)])


@kernel
def _add_block(
    x: Floats,
    y: Floats,
    w: Floats,
    coef: Floats,
    first: int,
    score: Floats,
    information: Floats,
    with_loglik: bool,
) -> float:
    """Add some rows' score, and their information Σ w p_k (δ_kl − p_l) x x'.

    Returns their log-likelihood, or 0. Only the lower triangle of each block k ≥ l is filled.
    """
    levels, terms = coef.shape
    n = len(y)
    p, weight, work = np.empty((levels, n)), np.empty(n), np.empty(n)
    loglik = 0.0
    for k in range(levels):
        eta = p[k]
        combine(coef[k], x, first, eta)
        if with_loglik:
            for i in range(n):
                work[i] = w[i] * (y[i] == k + 1)
            loglik += dot(work, eta)
    shift, scale = _probabilities(p)
    if with_loglik:
        for i in range(n):
            work[i] = log(scale[i]) - shift[i]
        loglik += dot(work, w)
    _add_score(x, y, w, p, first, work, score)
    for k in range(levels):
        p_k = p[k]
        for other in range(k + 1):
            p_l, delta, corner = p[other], 1.0 if other == k else 0.0, other * terms
            for i in range(n):
                weight[i] = w[i] * p_k[i] * (delta - p_l[i])
            add_cross_products(x, weight, first, information[k * terms :, corner:])
    return loglik


@kernel
def evaluate_logit(x: Floats, y: Floats, w: Floats, coef: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, the score, and the lower triangle of the information."""
    return _evaluate(x, y, w, coef, np.bool_(True))


@kernel
def _evaluate(
    x: Floats, y: Floats, w: Floats, coef: Floats, with_loglik: Any
) -> tuple[float, Floats, Floats]:
    levels, terms = coef.shape
    score, information = np.zeros(coef.size), np.zeros((coef.size, coef.size))
    loglik = 0.0
    for first in range(0, len(y), BLOCK):
        rows = slice(first, first + BLOCK)
        loglik += _add_block(x, y[rows], w[rows], coef, first, score, information, with_loglik)
    for k in range(levels):  # Each block below the diagonal is symmetric.
        for other in range(k):
            top, left = k * terms, other * terms
            for j in range(terms):
                for i in range(j):
                    information[top + i, left + j] = information[top + j, left + i]
    return loglik, score, information


@kernel
def _moves_predictor(x: Floats, step: Floats) -> bool:
    """Whether a step is still large on the logit scale, as it stays under separation."""
    for j in range(len(x)):
        squares = dot(x[j], x[j])
        for k in range(j, len(step), len(x)):
            if step[k] * step[k] * squares > 0.01:
                return True
    return False


@kernel
def _loses_a_term(previous: Floats, root: Floats) -> bool:
    lost = False
    for j in range(len(root)):
        lost |= root[j, j] == 0 and previous[j, j] > 0
    return lost


@kernel
def newton(x: Floats, y: Floats, w: Floats, coef: Floats, tolerance: float) -> tuple[Floats, bool]:
    """Move `coef` to the maximum. Returns the root of its covariance, and whether it converged.

    As a rule each step is under half as long as the last, and the likelihood is never needed. If
    one is not, the search starts again, and halves any step that lowers the likelihood.
    """
    flat, start = coef.reshape(coef.size), coef.copy().reshape(coef.size)
    for attempt in range(2):
        guarded, best, length = attempt == 1, -np.inf, np.inf
        step, root = np.zeros(coef.size), np.zeros((coef.size, coef.size))
        for j in range(len(flat)):
            flat[j] = start[j]
        for _ in range(MAX_STEPS):
            loglik, score, information = _evaluate(x, y, w, coef, guarded)
            if loglik < best - 1e-10 * abs(best):
                for j in range(len(step)):
                    step[j] *= 0.5
                    flat[j] -= step[j]
                continue
            best, previous, root = loglik, root, covariance_root(information)
            if _loses_a_term(previous, root):  # Separation has used up the information.
                root = previous
                break
            step = solve(root, score)
            for j in range(len(step)):
                flat[j] += step[j]
            before, length = length, dot(step, score)
            if length < tolerance and not _moves_predictor(x, step):
                return root, True
            if length < 1e-6 * tolerance or not (guarded or length < before / 4):
                break
    return root, False


@kernel
def approach(x: Floats, y: Floats, w: Floats, coef: Floats, root: Floats, tolerance: float) -> None:
    """Move `coef` towards the maximum, with a similar fit's covariance in place of its own.

    Such a step needs only the score. Each must shrink fourfold, so the next can be foreseen, and
    they end when that is within `tolerance`.
    """
    flat, previous = coef.reshape(coef.size), np.inf
    p, work = np.empty((len(coef), len(y))), np.empty(len(y))
    for _ in range(MAX_STEPS):
        score = np.zeros(coef.size)
        for k in range(len(coef)):
            combine(coef[k], x, 0, p[k])
        _probabilities(p)
        _add_score(x, y, w, p, 0, work, score)
        step = solve(root, score)
        length = dot(step, score)
        if not length < previous / 16:
            return
        for j in range(len(flat)):
            flat[j] += step[j]
        if length < tolerance or (previous < np.inf and 4 * length * length < tolerance * previous):
            return
        previous = length


@kernel
def plain_newton(x: Floats, y: Floats, coef: Floats) -> tuple[Floats, bool]:
    """As `newton`, but with 25 whole steps at most, and 1e-8 added to the information."""
    flat, w = coef.reshape(coef.size), np.ones(len(y))
    for _ in range(25):
        _, score, information = evaluate_logit(x, y, w, coef)
        for j in range(len(flat)):
            information[j, j] += 1e-8
        root = covariance_root(information)
        step = solve(root, score)
        for j in range(len(flat)):
            flat[j] += step[j]
        if dot(step, score) < 1e-6 and not _moves_predictor(x, step):
            return root, True
    return root, False


@kernel
def _predictors(x: Floats, coef: Floats) -> Floats:
    eta = np.empty((len(coef), x.shape[1]))
    for k in range(len(coef)):
        combine(coef[k], x, 0, eta[k])
    return eta


@kernel
def _expected_counts(eta: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """Σ p_k and its derivatives in the intercepts, once `shift` is added to those."""
    levels, n = eta.shape
    p, ones = np.empty((levels, n)), np.ones(n)
    for k in range(levels):
        source, target = eta[k], p[k]
        for i in range(n):
            target[i] = source[i] + shift[k]
    _probabilities(p)
    counts, information = np.empty(levels), np.zeros((levels, levels))
    for k in range(levels):
        counts[k] = dot(p[k], ones)
        for other in range(k + 1):
            information[k, other] = -dot(p[k], p[other])
        information[k, k] += counts[k] + 1e-6  # A step stays finite where every p is 0 or 1.
    return counts, information


@kernel
def intercept_root(x: Floats, coef: Floats) -> Floats:
    """The root of the intercepts' covariance, given the slopes."""
    return covariance_root(_expected_counts(_predictors(x, coef), np.zeros(len(coef)))[1])


@kernel
def match_counts(x: Floats, coef: Floats, counts: Floats) -> None:
    """Move the intercepts until the rows' probabilities of levels 1, 2, … add up to `counts`.

    It is Newton's method with a limit on each intercept's step, which halves when that turns back.
    """
    eta, shift = _predictors(x, coef), np.zeros(len(coef))
    limit, previous = np.full(len(coef), 2.0), np.zeros(len(coef))
    for _ in range(4 * MAX_STEPS):
        score, information = _expected_counts(eta, shift)
        for k in range(len(coef)):
            score[k] = counts[k] - score[k]
        step, longest = solve(covariance_root(information), score), 0.0
        for k in range(len(coef)):
            limit[k] *= 0.5 if step[k] * previous[k] < 0 else 1.2
            previous[k] = min(max(step[k], -limit[k]), limit[k])
            shift[k] += previous[k]
            longest = max(longest, abs(step[k]))
        if longest < 0.1 and dot(step, score) < 0.1:
            break
    for k in range(len(coef)):
        coef[k, 0] += shift[k]


@kernel
def draw_levels(x: Floats, coef: Floats, u: Floats) -> Ints:
    """For each row, the level at which the probabilities, summed from the last, pass u."""
    n = len(u)
    p, above = _predictors(x, coef), np.zeros(n)
    _probabilities(p)
    levels = np.zeros(n, dtype=np.int64)
    for k in range(len(coef) - 1, -1, -1):
        for i in range(n):
            above[i] += p[k, i]
            levels[i] += u[i] < above[i]
    return levels
