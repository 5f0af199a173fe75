"""Proportional-odds regression by maximum likelihood (McCullagh 1980).

logit P(y ≤ k) = ζ_k − x'β. The first column of x is the intercept, whose place the cut points
take: the coefficients are ζ_0 < ζ_1 < …, and then a slope for each other column.

With F the logistic function, a = ζ_y − x'β and b = ζ_{y−1} − x'β, a row's probability is
F(a) − F(b) = F(a) F(−b) (1 − e^(b − a)). The last factor depends on the level alone.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, logit

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.elementary import exp, log
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import (
    BLOCK,
    add_cross_products,
    add_products,
    by_variable,
    combine,
    dot,
    linear_predictor,
)
from simstudy.numerics.models.logit_kernels import evaluate_logit
from simstudy.numerics.models.newton import (
    Evaluation,
    LikelihoodFit,
    maximise,
    row_weights,
    sums_of_squares,
)


@dataclass(frozen=True)
class OrdinalFit(LikelihoodFit):
    n_cuts: int

    @property
    def aliased(self) -> Ints:
        """As positions among the columns of x."""
        return (self.root.diagonal()[self.n_cuts :] == 0).nonzero()[0] + 1

    def draw(self, rng: np.random.Generator) -> Floats:
        """Coefficients from N(MLE, inverse information), with the cut points put in order."""
        coef = super().draw(rng)
        coef[: self.n_cuts].sort()
        return coef


def fit_ordinal(
    x: Floats,
    y: Floats,
    n_levels: int,
    weights: Floats | None = None,
    start: Floats | None = None,
    tolerance: float = 1e-10,
    prior: tuple[Floats, Floats, Floats] | None = None,
) -> OrdinalFit:
    """Fit the levels y = 0, 1, …, each of which must occur. The rest is as in `fit_logit`.

    `prior` has the pseudo-observations of `slope_prior`, for two levels.
    """
    variables, levels, weights, totals = _prepare(x, y, n_levels, weights)
    if not totals.all():
        raise ValueError("every level of an ordinal outcome must occur")
    below = totals.cumsum()
    null = np.concatenate([logit(below[:-1] / below[-1]), np.zeros(len(variables) - 1)])
    squares = np.concatenate([np.full(n_levels - 2, len(y)), sums_of_squares(variables)])
    evaluate = partial(_evaluate, variables, levels, weights, totals)
    if prior is not None:
        evaluate = partial(_evaluate_with_prior, variables, levels, weights, totals, prior)
    return OrdinalFit(*maximise(evaluate, null, start, squares, tolerance), n_levels - 1)


def ordinal_loglik(x: Floats, y: Floats, coef: Floats, weights: Floats | None = None) -> float:
    return _evaluate(*_prepare(x, y, len(coef) - x.shape[1] + 2, weights), coef)[0]


def cumulative_probabilities(x: Floats, coef: Floats) -> Floats:
    """P(y ≤ k), as all levels but the last × rows."""
    cuts, eta = _cuts_and_predictor(x, coef)
    return expit(cuts[:, None] - eta)


def sample_ordinal(x: Floats, coef: Floats, rng: np.random.Generator) -> Ints:
    """A level for each row of x from the model's probabilities, with one uniform a row."""
    return _cut_latent(*_cuts_and_predictor(x, coef), rng.random(len(x)))


def _cuts_and_predictor(x: Floats, coef: Floats) -> tuple[Floats, Floats]:
    n_cuts = len(coef) - x.shape[1] + 1
    return coef[:n_cuts], linear_predictor(x[:, 1:], coef[n_cuts:])


def _prepare(
    x: Floats, y: Floats, n_levels: int, weights: Floats | None
) -> tuple[Floats, Ints, Floats, Floats]:
    levels, weights = y.astype(np.int64), row_weights(weights, x, y)
    totals = np.bincount(levels, weights, n_levels).astype(np.float64)
    if not len(totals) == n_levels > 1:
        raise ValueError(f"an ordinal outcome must have 2 levels or more, and here {n_levels}")
    return by_variable(x), levels, weights, totals


@kernel
def _cut_latent(cuts: Floats, eta: Floats, u: Floats) -> Ints:
    """How many cut points lie below x'β + logit(u)."""
    latent, levels = np.empty(len(u)), np.zeros(len(u), dtype=np.int64)
    for i in range(len(u)):
        latent[i] = eta[i] + log(max(u[i], 1e-300) / (1.0 - u[i]))
    for cut in cuts:
        for i in range(len(u)):
            levels[i] += latent[i] > cut
    return levels


@kernel
def _tails(cuts: Floats, y: Ints, eta: Floats, above: Floats, below: Floats) -> None:
    """Fill in P(a higher level) = F(−a) and P(a lower level) = F(b); `eta` gets log F(a) F(−b)."""
    top = len(cuts)
    for i in range(len(y)):
        above[i] = cuts[np.uint64(min(y[i], top - 1))]
        below[i] = cuts[np.uint64(max(y[i] - 1, 0))]
    for i in range(len(y)):
        above[i] = exp(eta[i] - above[i]) * (y[i] < top)
    for i in range(len(y)):
        below[i] = exp(below[i] - eta[i]) * (y[i] > 0)
    for i in range(len(y)):
        both = 1.0 / ((1.0 + above[i]) * (1.0 + below[i]))
        above[i], below[i] = above[i] * both * (1.0 + below[i]), below[i] * both * (1.0 + above[i])
        eta[i] = log(both)


@kernel
def _add_block(
    x: Floats,
    y: Ints,
    w: Floats,
    coef: Floats,
    first: int,
    score: Floats,
    by_cut: Floats,
    by_slope: Floats,
) -> float:
    """Add what some rows' factors F(a) F(−b) contribute.

    `by_cut` gets each cut point's information with itself and then, negated, with each slope.
    """
    n, n_cuts = len(y), len(by_cut)
    above, below, work = np.empty(n), np.empty(n), np.empty(n)
    combine(coef[n_cuts:], x[1:], first, work)
    _tails(coef[:n_cuts], y, work, above, below)
    loglik = dot(work, w)
    for i in range(n):
        work[i] = w[i] * (below[i] - above[i])
    add_products(work, x[1:], first, score[n_cuts:])
    for k in range(n_cuts):
        for i in range(n):
            work[i] = above[i] * (y[i] == k) - below[i] * (y[i] == k + 1)
        score[k] += dot(work, w)
        for i in range(n):
            work[i] = w[i] * abs(work[i]) * (1.0 - abs(work[i]))
        add_products(work, x, first, by_cut[k])
    for i in range(n):
        work[i] = w[i] * (above[i] * (1.0 - above[i]) + below[i] * (1.0 - below[i]))
    add_cross_products(x[1:], work, first, by_slope)
    return loglik


@kernel
def _evaluate(x: Floats, y: Ints, w: Floats, totals: Floats, coef: Floats) -> Evaluation:
    n_cuts, slopes, loglik = len(totals) - 1, len(x) - 1, 0.0
    score, information = np.zeros(len(coef)), np.zeros((len(coef), len(coef)))
    for k in range(1, n_cuts):  # The factors 1 − e^(b − a).
        if coef[k] <= coef[k - 1]:
            return -np.inf, score, information
        gap = -np.expm1(coef[k - 1] - coef[k])
        slope = totals[k] * (1.0 - gap) / gap
        loglik += totals[k] * np.log(gap)
        score[k] += slope
        score[k - 1] -= slope
        information[k, k] += slope / gap
        information[k - 1, k - 1] += slope / gap
        information[k, k - 1] -= slope / gap
    by_cut, by_slope = np.zeros((n_cuts, len(x))), np.zeros((slopes, slopes))
    for first in range(0, len(y), BLOCK):
        last = first + BLOCK
        loglik += _add_block(x, y[first:last], w[first:last], coef, first, score, by_cut, by_slope)
    for k in range(n_cuts):
        information[k, k] += by_cut[k, 0]
    for j in range(slopes):
        for k in range(n_cuts):
            information[n_cuts + j, k] = -by_cut[k, j + 1]
        for k in range(j + 1):
            information[n_cuts + j, n_cuts + k] = by_slope[j, k]
    return loglik, score, information


@kernel
def _evaluate_with_prior(
    x: Floats,
    y: Ints,
    w: Floats,
    totals: Floats,
    prior: tuple[Floats, Floats, Floats],
    coef: Floats,
) -> Evaluation:
    """The prior's intercept is 0 in every row, so the last cut point can stand in its place."""
    loglik, score, information = _evaluate(x, y, w, totals, coef)
    first = len(coef) - len(x)
    added = evaluate_logit(prior[0], prior[1], prior[2], coef[first:].reshape(1, len(x)))
    for j in range(len(x)):
        score[first + j] += added[1][j]
        for k in range(j + 1):
            information[first + j, first + k] += added[2][j, k]
    return loglik + added[0], score, information
