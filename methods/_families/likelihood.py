"""Maximum likelihood for any distribution whose parameters have linear predictors.

Only the log-likelihood of a row is needed. Its derivatives in the K linear predictors are central
differences, all from one call, and the chain rule gives the score and the information.

The predictors are orthonormal and the linear predictors free of units, and each coefficient has
the prior N(0, 5²). That is a twenty-fifth of one row's information or so, and keeps a fit finite
whose maximum lies on the edge, as a negative binomial's does in Poisson data.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.numerics.models.newton import Evaluation, maximise

_PRIOR_PRECISION = 1 / 25
_H = 1e-3
_LONGEST_STEP = 2.0
_TOLERANCE = 1e-3
"""The last Newton step is about 0.03 standard errors at most."""
_TRIES = 40


@dataclass(frozen=True)
class Likelihood:
    """Parameter k has the first `widths[k]` columns of x, of which the very first is 1.

    `loglik` gets an array for each linear predictor, with the rows on its last axis. That of a
    constant parameter has one row.
    """

    loglik: Callable[[Sequence[Floats]], Floats]
    x: Floats
    widths: Sequence[int]

    def predictors(self, coef: Floats, x: Floats) -> list[Floats]:
        parts = (coef[block] for block in _blocks(tuple(self.widths)))
        return [x[:, : len(part)] @ part if len(part) > 1 else part for part in parts]

    @np.errstate(all="ignore")
    def value(self, coef: Floats) -> float:
        return self._total(self.loglik(self.predictors(coef, self.x)), coef)

    def _total(self, by_row: Floats, coef: Floats) -> float:
        return float(by_row.sum() - _PRIOR_PRECISION * (coef @ coef) / 2)

    @np.errstate(all="ignore")
    def evaluate(self, coef: Floats) -> Evaluation:
        """The information is raised where it is not positive, or the step would be long."""
        shifts, first, second = _stencil(len(self.widths))
        etas = self.predictors(coef, self.x)
        values = self.loglik([eta + shift for eta, shift in zip(etas, shifts, strict=True)])
        score, information = -_PRIOR_PRECISION * coef, _PRIOR_PRECISION * np.eye(len(coef))
        changes = values - values[0]
        if not np.isfinite(changes).all():
            return -np.inf, score, information
        blocks, terms = _blocks(tuple(self.widths)), [self.x[:, :width] for width in self.widths]
        score += np.concatenate(
            [slope @ x for slope, x in zip(first @ changes, terms, strict=True)]
        )
        pairs = combinations_with_replacement(range(len(terms)), 2)
        for (j, k), curvature in zip(pairs, second @ changes, strict=True):
            information[blocks[k], blocks[j]] -= (terms[k].T * curvature) @ terms[j]
        if not np.isfinite(information).all():
            return -np.inf, score, information
        sizes, directions = np.linalg.eigh(information)
        least = np.maximum(np.abs(score @ directions) / _LONGEST_STEP, _PRIOR_PRECISION)
        information = (directions * np.maximum(np.abs(sizes), least)) @ directions.T
        return self._total(values[0], coef), score, information

    def fit(self, start: Floats | None = None) -> "Maximum | None":
        """None if it does not converge."""
        null = np.zeros(sum(self.widths))
        start = start if start is not None and start.shape == null.shape else None
        coef, root, converged = maximise(self.evaluate, null, start, null, _TOLERANCE)
        value = self.value(coef)
        return Maximum(self, coef, root, value) if converged and np.isfinite(value) else None


@dataclass(frozen=True)
class Maximum:
    """root root' is the inverse information."""

    likelihood: Likelihood
    coef: Floats
    root: Floats
    value: float

    def draw(self, rng: np.random.Generator) -> tuple[Floats, int]:
        """Coefficients from N(MLE, inverse information), and how many draws were rejected first.

        Where the normal approximation holds, the deviance of MLE + root z is z'z. A draw whose
        deviance exceeds 2 z'z + 6 is one that the data rule out. After half of the tries, each
        further one halves z.
        """
        for rejected in range(_TRIES):
            z = rng.standard_normal(len(self.coef)) / 2 ** max(rejected - _TRIES // 2, 0)
            coef = self.coef + self.root @ z
            if 2 * (self.value - self.likelihood.value(coef)) <= 2 * (z @ z) + 6:
                return coef, rejected
        return self.coef, _TRIES


@cache
def _blocks(widths: tuple[int, ...]) -> list[slice]:
    return [slice(end - width, end) for width, end in zip(widths, np.cumsum(widths), strict=True)]


@cache
def _stencil(k: int) -> tuple[Floats, Floats, Floats]:
    """The shifts (k × points × 1), and the weights of the points in each derivative.

    The points are 0, ±h e_i and ±h (e_i + e_j). With D(v) = f(v) + f(−v) − 2 f(0), f_ii is
    D(h e_i) / h², and f_ij is (D(h e_i + h e_j) − D(h e_i) − D(h e_j)) / 2h².
    """
    lines = [(i, i) for i in range(k)] + list(combinations(range(k), 2))
    ahead = np.array([[_H * (i in line) for line in lines] for i in range(k)])
    pick = dict(zip(lines, np.eye(len(lines)), strict=True))
    first = np.array([pick[i, i] for i in range(k)]) / (2 * _H)
    second = np.array(
        [
            pick[i, i] if i == j else (pick[i, j] - pick[i, i] - pick[j, j]) / 2
            for i, j in combinations_with_replacement(range(k), 2)
        ]
    ) / (_H * _H)

    def both_sides(weights: Floats, sign: int) -> Floats:
        return np.hstack([np.zeros((len(weights), 1)), weights, sign * weights])

    return both_sides(ahead, -1)[..., None], both_sides(first, -1), both_sides(second, 1)
