"""The likelihoods of the analysis models: their maxima, their values, and each row's score.

`parameters` are the coefficients, and for the linear model then the ML residual variance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_softmax

from simstudy.analysis.sample import Sample
from simstudy.base.arrays import Floats
from simstudy.numerics.models.cox import cox_loglik, cox_scores, fit_cox
from simstudy.numerics.models.linear import weighted_least_squares
from simstudy.numerics.models.logit import fit_logit
from simstudy.numerics.models.ordinal import cumulative_probabilities, fit_ordinal, ordinal_loglik
from simstudy.numerics.models.poisson import fit_poisson


class Maximum(NamedTuple):
    """The coefficients have the covariance dispersion × root root'."""

    parameters: Floats
    root: Floats
    converged: bool
    dispersion: float = 1.0


@dataclass(frozen=True)
class Likelihood:
    """`scores` gives rows × coefficients, at a dispersion of 1."""

    maximise: Callable[[Sample], Maximum]
    evaluate: Callable[[Sample, Floats], float]
    scores: Callable[[Sample, Floats], Floats]


def _fit_linear(s: Sample) -> Maximum:
    parameters, root, df = weighted_least_squares(s.x.T, s.y, s.offset, s.weights)
    if df < 1:
        raise ValueError(f"{len(s.y)} rows leave no residual degrees of freedom")
    return Maximum(parameters, root, True, parameters[-1] * len(s.y) / df)


def _linear(s: Sample, parameters: Floats) -> float:
    residuals, variances = s.y - s.offset - s.x @ parameters[:-1], parameters[-1] / s.weights
    return -0.5 * (np.log(2 * np.pi * variances) + residuals**2 / variances).sum()


def _linear_scores(s: Sample, parameters: Floats) -> Floats:
    return s.x * (s.weights * (s.y - s.offset - s.x @ parameters[:-1]))[:, None]


def _fit_logit(s: Sample) -> Maximum:
    fit = fit_logit(s.x, s.y, s.n_levels, s.weights)
    return Maximum(fit.coef.ravel(), fit.root, fit.converged)


def _log_probabilities(s: Sample, parameters: Floats) -> Floats:
    eta = np.vstack([np.zeros(len(s.y)), parameters.reshape(s.n_levels - 1, -1) @ s.x.T])
    return log_softmax(eta, axis=0)


def _logit(s: Sample, parameters: Floats) -> float:
    return _log_probabilities(s, parameters)[s.y.astype(int), np.arange(len(s.y))] @ s.weights


def _logit_scores(s: Sample, parameters: Floats) -> Floats:
    residuals = (s.y == np.arange(s.n_levels)[:, None]) - np.exp(_log_probabilities(s, parameters))
    return np.hstack([s.x * (s.weights * level)[:, None] for level in residuals[1:]])


def _fit_ordinal(s: Sample) -> Maximum:
    fit = fit_ordinal(s.x, s.y, s.n_levels, s.weights)
    return Maximum(fit.coef, fit.root, fit.converged)


def _ordinal(s: Sample, parameters: Floats) -> float:
    return ordinal_loglik(s.x, s.y, parameters, s.weights)


def _ordinal_scores(s: Sample, parameters: Floats) -> Floats:
    """A row's probability is F(ζ_y − x'β) − F(ζ_(y−1) − x'β), and F' = F (1 − F)."""
    below, cuts = cumulative_probabilities(s.x, parameters).T, np.arange(s.n_levels - 1)
    signs = 1.0 * (s.y[:, None] == cuts) - (s.y[:, None] == cuts + 1)
    probability = (signs * below).sum(axis=1) + (s.y == s.n_levels - 1)
    of_cuts = signs * below * (1 - below) * (s.weights / probability)[:, None]
    return np.hstack([of_cuts, -s.x[:, 1:] * of_cuts.sum(axis=1, keepdims=True)])


def _fit_poisson(s: Sample) -> Maximum:
    """Counts with an offset have the likelihood of rates, weighted by their exposure."""
    exposure = np.exp(s.offset)
    fit = fit_poisson(s.x, s.y / exposure, exposure * s.weights)
    return Maximum(fit.coef, fit.root, fit.converged)


def _poisson(s: Sample, parameters: Floats) -> float:
    eta = s.x @ parameters + s.offset
    return (s.y * eta - np.exp(eta) - gammaln(s.y + 1)) @ s.weights


def _poisson_scores(s: Sample, parameters: Floats) -> Floats:
    return s.x * (s.weights * (s.y - np.exp(s.x @ parameters + s.offset)))[:, None]


def _fit_cox(s: Sample) -> Maximum:
    assert s.event is not None
    fit = fit_cox(s.x[:, 1:], s.y, s.event, s.weights, entry=s.entry, strata=s.strata)
    return Maximum(fit.coef, fit.root, fit.converged)


def _cox(s: Sample, parameters: Floats) -> float:
    assert s.event is not None
    return cox_loglik(s.x[:, 1:], s.y, s.event, parameters, s.weights, s.entry, s.strata)


def _cox_scores(s: Sample, parameters: Floats) -> Floats:
    assert s.event is not None
    return cox_scores(s.x[:, 1:], s.y, s.event, parameters, s.weights, s.entry, s.strata)


LINEAR = Likelihood(_fit_linear, _linear, _linear_scores)
LOGIT = Likelihood(_fit_logit, _logit, _logit_scores)
ORDINAL = Likelihood(_fit_ordinal, _ordinal, _ordinal_scores)
POISSON = Likelihood(_fit_poisson, _poisson, _poisson_scores)
COX = Likelihood(_fit_cox, _cox, _cox_scores)
