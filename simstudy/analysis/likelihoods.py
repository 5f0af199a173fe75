"""The six analysis models behind one interface: fit, and evaluate at given parameters.

`parameters` are the coefficients, and for the linear model then the ML residual variance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp

from simstudy.base.arrays import Floats
from simstudy.numerics.models.cox import cox_loglik, fit_cox
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.logit import fit_logit
from simstudy.numerics.models.ordinal import fit_ordinal, ordinal_loglik
from simstudy.numerics.models.poisson import fit_poisson


@dataclass(frozen=True)
class Sample:
    """A model's data. `y` counts levels from 0 if there are `n_levels`, and may be a time."""

    x: Floats
    y: Floats
    n_levels: int
    event: Floats
    offset: Floats


Maximum = tuple[Floats, Floats, bool]
"""The parameters, a root of the coefficients' covariance, and whether the fit converged."""


@dataclass(frozen=True)
class Likelihood:
    maximise: Callable[[Sample], Maximum]
    evaluate: Callable[[Sample, Floats], float]


def _fit_linear(s: Sample) -> Maximum:
    fit = fit_linear(s.x, s.y - s.offset)
    if fit.df < 1:
        raise ValueError(f"{len(s.y)} rows leave no residual degrees of freedom")
    # A second pass over the residuals wins back the digits that cross-products lose.
    coef = fit.coef + fit.root @ (fit.root.T @ (s.x.T @ (s.y - s.offset - s.x @ fit.coef)))
    return np.append(coef, fit.rss / len(s.y)), fit.root * np.sqrt(fit.rss / fit.df), True


def _linear(s: Sample, parameters: Floats) -> float:
    residuals, variance = s.y - s.offset - s.x @ parameters[:-1], parameters[-1]
    return -0.5 * (len(s.y) * np.log(2 * np.pi * variance) + residuals @ residuals / variance)


def _fit_logit(s: Sample) -> Maximum:
    fit = fit_logit(s.x, s.y, s.n_levels)
    return fit.coef.ravel(), fit.root, fit.converged


def _logit(s: Sample, parameters: Floats) -> float:
    eta = np.vstack([np.zeros(len(s.y)), parameters.reshape(s.n_levels - 1, -1) @ s.x.T])
    return (eta[s.y.astype(int), np.arange(len(s.y))] - logsumexp(eta, axis=0)).sum()


def _fit_ordinal(s: Sample) -> Maximum:
    fit = fit_ordinal(s.x, s.y, s.n_levels)
    return fit.coef, fit.root, fit.converged


def _fit_poisson(s: Sample) -> Maximum:
    """Counts with an offset have the likelihood of rates, weighted by their exposure."""
    exposure = np.exp(s.offset)
    fit = fit_poisson(s.x, s.y / exposure, exposure)
    return fit.coef, fit.root, fit.converged


def _poisson(s: Sample, parameters: Floats) -> float:
    eta = s.x @ parameters + s.offset
    return (s.y * eta - np.exp(eta) - gammaln(s.y + 1)).sum()


def _fit_cox(s: Sample) -> Maximum:
    fit = fit_cox(s.x, s.y, s.event)
    return fit.coef, fit.root, fit.converged


LINEAR = Likelihood(_fit_linear, _linear)
LOGIT = Likelihood(_fit_logit, _logit)
ORDINAL = Likelihood(_fit_ordinal, lambda s, parameters: ordinal_loglik(s.x, s.y, parameters))
POISSON = Likelihood(_fit_poisson, _poisson)
COX = Likelihood(_fit_cox, lambda s, parameters: cox_loglik(s.x, s.y, s.event, parameters))
