"""Logistic and multinomial regression by maximum likelihood.

P(y = k) ∝ exp(x'β_k) with β_0 = 0. Logistic regression is the case of two levels.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.vectors import by_variable
from simstudy.numerics.models.logit_kernels import approach, draw_levels, newton, plain_newton


@dataclass(frozen=True)
class LogitFit:
    """`coef` has a row for each level but the first. An aliased term has coefficient 0.

    root root' is the inverse information of the coefficients, taken row after row.
    """

    coef: Floats
    root: Floats
    converged: bool

    @property
    def aliased(self) -> Ints:
        return (self.root.diagonal()[: self.coef.shape[1]] == 0).nonzero()[0]

    @property
    def variances(self) -> Floats:
        return (self.root * self.root).sum(axis=1).reshape(self.coef.shape)

    def draw(self, rng: np.random.Generator) -> Floats:
        """Coefficients from N(MLE, inverse information)."""
        noise = self.root @ rng.standard_normal(self.coef.size)
        return self.coef + noise.reshape(self.coef.shape)


def fit_logit(
    x: Floats,
    y: Floats,
    n_levels: int = 2,
    weights: Floats | None = None,
    start: Floats | LogitFit | None = None,
    tolerance: float = 1e-10,
) -> LogitFit:
    """Fit the levels y = 0, 1, … on the columns of x, by Newton's method with step halving.

    It ends with the step whose squared length, in standard errors, is below `tolerance`. Under
    separation it does not converge, and returns its last iterate. A `start` only saves time: if
    the fit from there fails or has an aliased term, it is repeated from zero. The fit to a similar
    table saves more than its coefficients alone.
    """
    similar, start = (start.root, start.coef) if isinstance(start, LogitFit) else (None, start)
    shape = (n_levels - 1, x.shape[1])
    coef = np.zeros(shape) if start is None else np.array(start, dtype=np.float64, order="C")
    weights = np.ones(len(x)) if weights is None else np.ascontiguousarray(weights, np.float64)
    if not (len(x) == len(y) == len(weights) and coef.shape == shape):
        raise ValueError("the outcome, predictors, weights and start of a logit model do not fit")
    variables, levels = by_variable(x), np.ascontiguousarray(y, dtype=np.float64)
    if similar is not None:
        approach(variables, levels, weights, coef, similar, tolerance)
    root, converged = newton(variables, levels, weights, coef, tolerance)
    if start is not None and not (converged and root.diagonal().all()):
        return fit_logit(x, y, n_levels, weights, None, tolerance)
    return LogitFit(coef, root, converged)


def separated(x: Floats, y: Floats, near: Floats) -> bool:
    """Whether the likelihood has no maximum, judged by Newton's method from a penalised fit."""
    levels = np.ascontiguousarray(y, dtype=np.float64)
    return not newton(by_variable(x), levels, np.ones(len(y)), near.copy(), 1e-2)[1]


def fit_logit_unguarded(x: Floats, y: Floats, n_levels: int) -> LogitFit:
    """Newton's method from zero, with nothing to stop it under separation.

    The coefficients concerned then end near ±25 with a standard error near 10,000, so that a draw
    has either sign.
    """
    coef, levels = np.zeros((n_levels - 1, x.shape[1])), np.ascontiguousarray(y, dtype=np.float64)
    root, converged = plain_newton(by_variable(x), levels, coef)
    return LogitFit(coef, root, converged)


def sample_levels(x: Floats, coef: Floats, rng: np.random.Generator) -> Ints:
    """A level for each row of x from the model's probabilities, with one uniform a row."""
    return draw_levels(by_variable(x), coef, rng.random(len(x)))
