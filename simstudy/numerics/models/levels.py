"""Logit models to impute a categorical column from, which stay sound where its data are sparse.

Three things set them apart from maximum likelihood with a normal draw.

- A term that the observed rows say nothing about is left out.
- The slopes have the weak prior of `slope_prior`, so that the fit is finite.
- Only the slopes are drawn from N(mode, inverse information). Noise in a rare level's slopes raises
  its mean probability, so the intercepts are then solved until the observed rows' probabilities
  add up to the levels' counts, and are drawn around that. In large samples this changes nothing.

The columns of x are the terms, of which the first is the intercept. Each of y = 0, 1, … occurs.
"""

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.vectors import by_variable, cross_products
from simstudy.numerics.models.logit import fit_logit
from simstudy.numerics.models.logit_kernels import intercept_root, match_counts
from simstudy.numerics.models.ordinal import fit_ordinal
from simstudy.numerics.models.slope_prior import slope_prior

TOLERANCE = 1e-4
"""The last Newton step is under 0.01 standard errors, and leaves an error near its square."""


def estimable(x: Floats) -> Bools:
    """Which columns of x are not linear combinations of earlier ones."""
    return covariance_root(cross_products(by_variable(x))).diagonal() > 0


def blank_aliased(x: Floats, x_mis: Floats) -> tuple[Floats, Floats, Ints]:
    """Both matrices with 0 for the terms that x cannot estimate, and those terms."""
    kept = estimable(x)
    aliased = (~kept).nonzero()[0]
    return (x * kept, x_mis * kept, aliased) if len(aliased) else (x, x_mis, aliased)


class _Model:
    """`coef` and each draw have 0 for the `aliased` terms."""

    coef: Floats
    converged: bool

    def __init__(self, x: Floats, y: Floats, n_levels: int) -> None:
        self._kept = estimable(x)
        self.aliased: Ints = (~self._kept).nonzero()[0]
        self._x = by_variable(x[:, self._kept] if len(self.aliased) else x)
        self._counts = np.bincount(y.astype(np.int64), minlength=n_levels).astype(np.float64)


class Multinomial(_Model):
    """The coefficients are laid out as in `LogitFit`. `start`, an earlier `coef`, saves time."""

    def __init__(self, x: Floats, y: Floats, n_levels: int, start: Floats | None = None) -> None:
        super().__init__(x, y, n_levels)
        x_prior, y_prior, w_prior = slope_prior(self._x, self._counts)
        self._fit = fit_logit(
            np.concatenate([self._x, x_prior], axis=1).T,
            np.concatenate([y, y_prior]),
            n_levels,
            np.concatenate([np.ones(len(y)), w_prior]),
            None if start is None else start[:, self._kept],
            TOLERANCE,
        )
        self.coef, self.converged = _widened(self._fit.coef, self._kept), self._fit.converged
        self._root = intercept_root(self._x, self._fit.coef)
        self._shift = 0.5 / self._counts[0] - 0.5 / self._counts[1:]

    def draw(self, rng: np.random.Generator) -> Floats:
        """The log of a Gamma(n) variable, as in a Dirichlet draw, has the mean log n − 1/(2n)."""
        coef = self._fit.draw(rng)
        match_counts(self._x, coef, self._counts[1:])
        coef[:, 0] += self._root @ rng.standard_normal(len(coef)) + self._shift
        return _widened(coef, self._kept)


class ProportionalOdds(_Model):
    """The coefficients are laid out as in `OrdinalFit`. `start`, an earlier `coef`, saves time."""

    def __init__(self, x: Floats, y: Floats, n_levels: int, start: Floats | None = None) -> None:
        super().__init__(x, y, n_levels)
        self._free = np.concatenate([np.ones(n_levels - 1, dtype=bool), self._kept[1:]])
        start = None if start is None else start[self._free]
        prior = slope_prior(self._x, np.ones(2))
        self._fit = fit_ordinal(self._x.T, y, n_levels, None, start, TOLERANCE, prior)
        self.coef, self.converged = _widened(self._fit.coef, self._free), self._fit.converged

    def draw(self, rng: np.random.Generator) -> Floats:
        """Each cut point is minus the intercept of a logistic model for being above it."""
        coef, n = self._fit.draw(rng), self._fit.n_cuts
        below = self._counts.cumsum()[:-1]
        above = self._counts.sum() - below
        binary = coef[None, n - 1 :].copy()
        for k in range(n):
            binary[0, 0] = -coef[k]
            match_counts(self._x, binary, above[k : k + 1])
            coef[k] = -binary[0, 0]
        # The root is triangular, so its corner belongs to the cut points given the slopes.
        coef[:n] += self._fit.root[:n, :n] @ rng.standard_normal(n) + 0.5 / above - 0.5 / below
        coef[:n].sort()
        return _widened(coef, self._free)


def _widened(coef: Floats, kept: Bools) -> Floats:
    if coef.shape[-1] == len(kept):
        return coef
    wider = np.zeros((*coef.shape[:-1], len(kept)))
    wider[..., kept] = coef
    return wider
