"""Predictive mean matching in which every donor has a chance that falls with its distance.

Shepherd and Chen (2025); it is the rule of mice's `midastouch`. The observed rows get bootstrap
counts w and are fitted by weighted least squares. Donor i is chosen with a probability in
proportion to w_i / d_i^κ. Its distance d_i = |(x − x_i)'b₋ᵢ| uses the fit without row i, and
κ = (50 R² / (1 − R²))^(3/8) unless `kappa` is set.

Every pair of donor and recipient is visited, so the time grows with the square of the rows.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.linear import LinearFit, fit_linear

from ._resampling.samples import spanning_sample
from .pmm import as_numbers

_PAIRS = 2**16
"""Pairs of donor and recipient that are held at a time."""
_TIED = 1e-9
"""A distance under this many SDs of y counts as that."""


@dataclass(frozen=True)
class PmmWeighted(ColumnMethod):
    kappa: NonNegativeFloat | None = None

    traits = Traits("Siddique and Belin (2008)")

    def fit(self, regression: Regression) -> Draw:
        outcome = as_numbers(regression)
        outcome = (outcome - outcome.mean()) / outcome.std()

        def draw(rng: np.random.Generator) -> Floats:
            sample = spanning_sample(regression, rng)
            fit = fit_linear(regression.x_obs[sample], outcome[sample])
            regression.report_aliased(fit.aliased)
            total = len(sample) * outcome[sample].var()
            explained = max(total - fit.rss, 0.0) / max(fit.rss, 1e-4 * total, _TIED)
            kappa = (50 * explained) ** (3 / 8) if self.kappa is None else self.kappa
            rows, counts = np.unique(sample, return_counts=True)
            x = regression.x_obs[rows]
            if regression.n_levels:  # Without its row, a rare level is near every recipient.
                coef = np.tile(fit.coef, (len(rows), 1))
            else:
                coef = left_out(fit, x, outcome[rows], counts)
            return regression.y[rows[_pick(regression.x_mis, x, coef, counts, kappa, rng)]]

        return draw


def left_out(fit: LinearFit, x: Floats, y: Floats, w: Ints) -> Floats:
    """By row, b₋ᵢ = b − (X'WX)⁻¹ x_i w_i e_i / (1 − h_i), or b if row i alone fixes a term."""
    directions = x @ fit.root @ fit.root.T
    free = 1 - w * (directions * x).sum(axis=1)
    pull = w * (y - x @ fit.coef) / np.where(free > 1e-8, free, np.inf)
    return fit.coef - directions * pull[:, None]


def _pick(
    x_mis: Floats, x: Floats, coef: Floats, w: Ints, kappa: float, rng: np.random.Generator
) -> Ints:
    own, u = (x * coef).sum(axis=1), rng.random(len(x_mis))
    chosen, step = np.empty(len(x_mis), dtype=np.int64), max(_PAIRS // len(x), 1)
    for first in range(0, len(x_mis), step):
        some = slice(first, first + step)
        chances = x_mis[some] @ coef.T
        chances -= own
        np.maximum(np.abs(chances, out=chances), _TIED, out=chances)
        np.divide(chances.min(axis=1, keepdims=True), chances, out=chances)
        chances **= kappa
        chances *= w
        chances.cumsum(axis=1, out=chances)
        chosen[some] = (chances >= (u[some] * chances[:, -1])[:, None]).argmax(axis=1)
    return chosen


METHOD = PmmWeighted
