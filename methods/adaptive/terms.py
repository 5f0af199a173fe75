"""The choice of curves and products for one model."""

import numpy as np

from simstudy.base.arrays import Floats, Ints

from .fits import forward, regress, weighted_root
from .sample import Sample
from .shapes import CURVES, evaluate, recipes_for

_MOST_PREDICTORS = 12
_MOST_CELLS = 4_000_000
_FEWEST_ROWS, _ROWS_PER_TERM = 40, 15


class Terms:
    """The candidate terms, of which `rows` of information can carry one for every fifteen.

    A term's threshold is log(n)/2 + log q, where q terms have its shape. The weights double the
    statistic's denominator, so that is the penalty of the extended BIC (Chen and Chen 2008). It
    grows by (n + p)/(n − p), as p linear terms shrink the residuals of the heavier rows.

    Among many predictors, only those most related to `outcome` (variables × rows) have any. In a
    long table they are tested on evenly spaced rows.
    """

    def __init__(self, sample: Sample, outcome: Floats, rows: int) -> None:
        self._sample, (p, n) = sample, sample.observed.shape
        self.too_few = rows - p < _FEWEST_ROWS
        if self.too_few:
            sample.regression.report("too few observed values to look for curves and products")
        self._most = (
            0 if self.too_few or sample.without == "terms" else (rows - p) // _ROWS_PER_TERM
        )
        size = min(p, _MOST_PREDICTORS)
        self._stride = 1 + n * size * (size // 2 + CURVES) // _MOST_CELLS
        x = self._x = self._thinned(sample.observed)
        pool = _most_related(x, self._thinned(outcome))
        self._recipes = recipes_for(pool, np.sort(x[pool], axis=1))
        self._candidates = evaluate(self._recipes, x)
        shapes = self._recipes[:, 0].astype(np.int64)
        self._thresholds = np.log(x.shape[1]) / 2 + np.log(np.bincount(shapes)[shapes])
        self._inflation = (n + p) / max(n - p, 1)

    def choose(self, weights: Floats, residuals: Floats) -> Floats:
        """The recipes of the chosen terms, for a linear model's residuals (equations × rows)."""
        weights, residuals = self._thinned(weights), self._thinned(residuals)
        thresholds = (self._thresholds + np.log(len(residuals))) * self._inflation
        return self._recipes[
            forward(self._x, self._candidates, weights, residuals, thresholds, self._most)
        ]

    def extend(self, chosen: Floats) -> tuple[Floats, Floats]:
        """The observed and the missing rows' linear terms, followed by the chosen ones."""
        observed, missing = (
            np.concatenate([x, evaluate(chosen, x)]) if len(chosen) else x
            for x in (self._sample.observed, self._sample.missing)
        )
        return observed, missing

    def report(self, chosen: Floats) -> None:
        regression = self._sample.regression
        pairs = ((regression.terms[int(j)], regression.terms[int(k)]) for j, k in chosen[:, 1:3])
        for first, second in dict.fromkeys(pairs):
            term = "a curve in" if first == second else f"the product of {first} and"
            regression.report(f"chose {term} {second}")

    def _thinned(self, values: Floats) -> Floats:
        return np.ascontiguousarray(values[..., :: self._stride])


def _most_related(x: Floats, outcome: Floats) -> Ints:
    """By the sums of squares that a predictor adds to a linear model, and that its square would."""
    if len(x) - 1 <= _MOST_PREDICTORS:
        return np.arange(1, len(x))
    root = weighted_root(x, ones := np.ones(x.shape[1]))
    (coef, residuals), squares = regress(x, ones, root, outcome), x * x
    squares -= squares.mean(axis=1, keepdims=True)
    linear = coef**2 / np.maximum((root**2).sum(axis=1), 1e-300)
    curved = (residuals @ squares.T) ** 2 / np.maximum((squares**2).sum(axis=1), 1.0)
    return 1 + np.sort(np.argsort(-(linear + curved).sum(axis=0)[1:])[:_MOST_PREDICTORS])
