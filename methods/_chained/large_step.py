"""A step of chained equations in a large table, for a column that plain `pmm` or `norm` imputes.

It takes its least-squares fit from the cross-products that all columns share, and never copies
the observed rows. It uses the same random numbers in the same order as `Pmm` and `Norm`, so it
differs from them only by rounding.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.factor import Factor

from ..norm import Norm
from ..pmm import Pmm, first_variate
from .equation import Equation
from .products import CrossProducts, can_share, own_terms

LARGE = 1_000_000
"""Rows × terms², from which the arithmetic that is saved outweighs the Python that is added."""


class LargeStep:
    """The outcome is a weighted sum of the column's own terms, so X'X holds its products too.

    That sum is the standardised number, or a categorical column's scores less that of its first
    level. Matching is the same on either scale.
    """

    @staticmethod
    def suits(table: Table, j: int, equation: Equation, design: DesignMatrix) -> bool:
        method, p = equation.method, len(equation.terms)
        return (
            len(table) * p * p >= LARGE
            and can_share(table, equation, design)
            and len(equation.observed) >= len(equation.missing_rows)
            and len(design.terms([j])) == max(equation.regression.n_levels, 2)
            and (
                method.matching == 1
                and method.scores != "monotone"
                and method.donors <= len(equation.observed)
                if type(method) is Pmm
                else method == Norm()
            )
        )

    def __init__(
        self, j: int, equation: Equation, design: DesignMatrix, products: CrossProducts
    ) -> None:
        self._j, self._equation, self._design, self._products = j, equation, design, products
        self._own = own = own_terms(design, j)
        self._with_own = np.append(equation.terms, np.arange(own.start, own.stop))
        self._codes, method = np.arange(1.0, own.stop - own.start + 1), equation.method
        self._scored = len(self._codes) > 1 and isinstance(method, Pmm) and method.scores != "codes"

    def draw(self, rng: np.random.Generator) -> Floats:
        equation, x, own = self._equation, self._design.x, self._own
        method, terms, rows = equation.method, equation.terms, equation.observed_rows
        p, cross = len(terms), self._products.observed(self._j, self._with_own)
        factor = Factor(cross[:p, :p])
        equation.regression.report_aliased(factor.aliased)
        weights = self._scores(cross[:p], factor) if self._scored else self._codes
        rotated, coef = factor.forward(cross[:p, p:].dot(weights)), np.zeros(len(x))
        coef[terms] = factor.backward(rotated)
        fitted = linear_predictor(x.T, coef).take(rows)
        residuals = weights.dot(x[own]).take(rows) - fitted
        df = len(rows) - p + len(factor.aliased)
        sigma = (residuals.dot(residuals) / rng.chisquare(df)) ** 0.5
        coef[terms] = beta = factor.backward(rotated + rng.normal(0.0, sigma, p))
        predicted = linear_predictor(self._products.missing(self._j).T, coef)
        if isinstance(method, Pmm):
            return equation.observed[method.rule(fitted)(predicted, rng)]
        _, centre, sd = self._design.recipes[own.start]
        equation.regression.drawn = sd * beta + centre * (terms == 0), sd * sigma
        return centre + sd * (predicted + rng.normal(0.0, sigma, len(predicted)))

    def _scores(self, cross: Floats, factor: Factor) -> Floats:
        """The canonical weights. `cross` is the model's terms × those and then the column's own."""
        total, later = cross[:, 0], cross[:, len(cross) :]
        sums = np.column_stack([total - later.sum(axis=1), later])
        counts = sums[0].astype(np.int64)
        scores = first_variate(factor.forward(sums - np.outer(total / total[0], counts)).T, counts)
        return scores[1:] - scores[0]
