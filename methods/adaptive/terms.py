"""The choice of curves and products for one model."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.vectors import linear_predictor

from .fits import forward, regress, weighted_root
from .sample import Sample
from .shapes import CURVES, HINGE, SQUARE, evaluate, recipes_for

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

    def __init__(
        self, sample: Sample, outcome: Floats, rows: int, index: Floats | None = None
    ) -> None:
        """With the coefficients of a linear `index`, that can have a spline too."""
        self._sample, (p, n) = sample, sample.observed.shape
        self.too_few, self._index = rows - p < _FEWEST_ROWS, index if p > 2 else None
        if self.too_few:
            sample.regression.report("too few observed values to look for curves and products")
        searched = not self.too_few and sample.without != "terms"
        self._most = (rows - p) // _ROWS_PER_TERM if searched else 0
        size = min(p, _MOST_PREDICTORS)
        self._stride = 1 + n * size * (size // 2 + CURVES) // _MOST_CELLS
        self._x = self._thinned(sample.observed)
        x, pool = self._with_index(self._x), _most_related(self._x, self._thinned(outcome))
        pool = np.append(pool, np.arange(p, len(x)))
        recipes = recipes_for(pool, np.sort(x[pool], axis=1))
        self._recipes = recipes[(recipes[:, 2] < p) | (recipes[:, 0] == HINGE)]
        self._candidates = evaluate(self._recipes, x)
        shapes = self._recipes[:, 0].astype(np.int64)
        self._thresholds = np.log(x.shape[1]) / 2 + np.log(np.bincount(shapes)[shapes])
        self._inflation = (n + p) / max(n - p, 1)

    def choose(self, weights: Floats, residuals: Floats) -> Floats:
        """The recipes of the chosen terms, for a linear model's residuals (equations × rows).

        One hinge follows a curve too roughly, so it brings its predictor's whole spline: all the
        hinges and the square.
        """
        weights, residuals = self._thinned(weights), self._thinned(residuals)
        thresholds = (self._thresholds + np.log(len(residuals))) * self._inflation
        found = forward(self._x, self._candidates, weights, residuals, thresholds, self._most)
        shapes, predictors = self._recipes[:, 0], self._recipes[:, 1]
        if not len(bent := predictors[found[shapes[found] == HINGE]]):
            return self._recipes[found]
        chosen = np.isin(predictors, bent) & ((shapes == HINGE) | (shapes == SQUARE))
        chosen[found] = True
        return self._recipes[chosen]

    def extend(self, chosen: Floats) -> tuple[Floats, Floats]:
        """The observed and the missing rows' linear terms, followed by the chosen ones."""
        observed, missing = (
            np.concatenate([x, evaluate(chosen, self._with_index(x))]) if len(chosen) else x
            for x in (self._sample.observed, self._sample.missing)
        )
        return observed, missing

    def report(self, chosen: Floats) -> None:
        regression = self._sample.regression
        names = [*regression.terms, "the linear prediction"]
        for j, k in dict.fromkeys(map(tuple, chosen[:, 1:3].astype(int).tolist())):
            term = "a curve in" if j == k else f"the product of {names[j]} and"
            regression.report(f"chose {term} {names[k]}")

    def _with_index(self, x: Floats) -> Floats:
        if self._index is None:
            return x
        return np.concatenate([x, linear_predictor(x.T, self._index)[None]])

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
