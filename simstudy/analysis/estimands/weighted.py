"""Statistics of weighted rows, with each row's influence. Σ influence² is the sandwich variance."""

import numpy as np

from simstudy.analysis.estimands.parts import Coefficient, Mean, Proportion, Statistic
from simstudy.analysis.estimands.stack import Stack
from simstudy.analysis.rule import require_estimable
from simstudy.base.arrays import Floats
from simstudy.numerics.models.linear import fit_linear

Weighted = tuple[float, Floats, float]
"""The estimate, the influences, and the degrees of freedom."""


def weighted(part: Statistic, stack: Stack, weights: Floats) -> Weighted | None:
    """For those that are least-squares coefficients, in one table without gaps."""
    ones = np.ones((len(weights), 1))
    if isinstance(part, Coefficient):
        x = np.column_stack([ones, *(stack[name][0] for name in part.predictors)])
        j = 0 if part.term is None else 1 + part.predictors.index(part.term)
        return _coefficient(x, stack[part.outcome][0], weights, j)
    if isinstance(part, Proportion):
        return _coefficient(ones, stack.indicator(part.column, part.level)[0], weights, 0)
    if isinstance(part, Mean):
        among = stack.indicator(*part.given)[0] if part.given else 1.0
        return _coefficient(ones, stack[part.column][0], weights * among, 0)
    return None


def _coefficient(x: Floats, y: Floats, w: Floats, j: int) -> Weighted:
    """Row i has the influence (X'WX)⁻¹ x_i w_i e_i."""
    fit = fit_linear(x * np.sqrt(w)[:, None], y * np.sqrt(w))
    require_estimable(["a weighted statistic"] * x.shape[1], fit.aliased)
    influence = x @ (fit.root @ fit.root[j]) * w * (y - x @ fit.coef)
    return fit.coef[j], influence, np.count_nonzero(w) - x.shape[1]
