"""Maximum likelihood by Newton's method, for a model with one vector of coefficients."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root, solve
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import dot
from simstudy.numerics.models.logit_kernels import MAX_STEPS

Evaluation = tuple[float, Floats, Floats]
"""The log-likelihood, the score, and the lower triangle of the information."""


@dataclass(frozen=True)
class LikelihoodFit:
    """root root' is the inverse information of `coef`. An aliased term has coefficient 0."""

    coef: Floats
    root: Floats
    converged: bool

    @property
    def aliased(self) -> Ints:
        return (self.root.diagonal() == 0).nonzero()[0]

    @property
    def variances(self) -> Floats:
        return (self.root * self.root).sum(axis=1)

    def draw(self, rng: np.random.Generator) -> Floats:
        """Coefficients from N(MLE, inverse information)."""
        return self.coef + self.root @ rng.standard_normal(len(self.coef))


def maximise(
    evaluate: Callable[[Floats], Evaluation],
    null: Floats,
    start: Floats | None,
    squares: Floats,
    tolerance: float,
) -> tuple[Floats, Floats, bool]:
    """The coefficients, the root of their covariance, and whether they converged.

    It ends with the step whose squared length, in standard errors, is below `tolerance`, unless
    that step still moves the linear predictor, as under separation: `squares` holds each term's
    sum of squares. If the fit from `start` fails or has an aliased term, it begins again at `null`.
    """
    if start is not None:
        if np.shape(start) != null.shape:
            raise ValueError(f"a start of shape {np.shape(start)} for {len(null)} coefficients")
        coef, root, converged = _climb(evaluate, np.asarray(start, np.float64), squares, tolerance)
        if converged and root.diagonal().all():
            return coef, root, True
    return _climb(evaluate, null, squares, tolerance)


@np.errstate(over="ignore", invalid="ignore")  # A wild step is halved.
def _climb(
    evaluate: Callable[[Floats], Evaluation], coef: Floats, squares: Floats, tolerance: float
) -> tuple[Floats, Floats, bool]:
    best, rank = -np.inf, 0
    step, root = np.zeros(len(coef)), np.zeros((len(coef), len(coef)))
    for _ in range(MAX_STEPS):
        loglik, score, information = evaluate(coef)
        if not loglik > best - 1e-10 * (1 + abs(best)):
            step = step / 2
            coef = coef - step
            continue
        previous, root = root, covariance_root(information)
        if (informed := int(np.count_nonzero(root.diagonal()))) < rank:  # Used up by separation.
            return coef, previous, False
        best, rank, step = loglik, informed, solve(root, score)
        coef, length = coef + step, step @ score
        if length < tolerance and (step * step * squares).max(initial=0.0) <= 0.01:
            return coef, root, True
        if length < 1e-6 * tolerance:
            break
    return coef, root, False


def row_weights(weights: Floats | None, *arrays: Floats) -> Floats:
    """The weights, or ones, after checking that all arrays are equally long."""
    weights = np.ones(len(arrays[0])) if weights is None else weights
    if any(len(array) != len(weights) for array in arrays):
        raise ValueError("the outcome, predictors and weights of a model differ in length")
    return np.ascontiguousarray(weights, dtype=np.float64)


@kernel
def sums_of_squares(x: Floats) -> Floats:
    """Σ_i x_ji² for each variable j."""
    squares = np.empty(len(x))
    for j in range(len(x)):
        squares[j] = dot(x[j], x[j])
    return squares
