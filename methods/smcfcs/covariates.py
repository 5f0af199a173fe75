"""The models f(x_j | x_−j), each fitted to all rows of the current data."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Kind, Table
from simstudy.imputers.protocols import Regression
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.levels import TOLERANCE, Multinomial, ProportionalOdds, estimable
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.ordinal import cumulative_probabilities
from simstudy.numerics.models.poisson import fit_poisson

from .fits import drawn


class Covariate:
    """After `draw`, it knows the distribution of each of its gaps."""

    def __init__(
        self, table: Table, j: int, predictors: list[int], design: DesignMatrix, record: Record
    ) -> None:
        self.rows, self.observed, self._design = table.gaps[j], table.observed(j), design
        self.constant = self.observed.min() == self.observed.max()
        self._known = np.flatnonzero(table.informative(j))
        self._terms = design.terms(predictors)
        labels = [design.labels[term] for term in self._terms]
        self.regression = Regression(table.columns[j], self.observed, 0, labels, record)
        if len(self._terms) >= len(table):
            raise UserError(f"smcfcs has too few rows for the model of {table.names[j]}.")

    def draw(self, current: Floats, rng: np.random.Generator) -> None:
        """Fit the model to the column's current values, and draw its parameters.

        A term that only imputed values inform would wander with the chain, so it is set to 0.
        """
        design, terms = self._design, self._terms
        x, x_mis = design.x[terms], design.take(self.rows, terms)
        x[~estimable(design.take(self._known, terms))] = 0
        self._draw(x.T, current, x_mis, rng)

    def _draw(self, x: Floats, y: Floats, x_mis: Floats, rng: np.random.Generator) -> None:
        raise NotImplementedError


class Normal(Covariate):
    def _draw(self, x: Floats, y: Floats, x_mis: Floats, rng: np.random.Generator) -> None:
        fit = fit_linear(x, y)
        self.regression.report_aliased(fit.aliased)
        beta, self.sigma = fit.draw(rng)
        self.mean = linear_predictor(x_mis, beta)

    def propose(self, gaps: Ints, k: int, rng: np.random.Generator) -> Floats:
        """k values × these gaps."""
        return self.mean[gaps] + self.sigma * rng.standard_normal((k, len(gaps)))


class Count(Covariate):
    def _draw(self, x: Floats, y: Floats, x_mis: Floats, rng: np.random.Generator) -> None:
        fit = fit_poisson(x, y, None, self.regression.start, TOLERANCE)
        self._mean = np.exp(linear_predictor(x_mis, drawn(fit, self.regression, rng)))

    def propose(self, gaps: Ints, k: int, rng: np.random.Generator) -> Floats:
        return rng.poisson(self._mean[gaps], (k, len(gaps))).astype(np.float64)


class Categorical(Covariate):
    """Proportional odds if it is ordinal, else multinomial, as in `polr` and `polyreg`.

    `log_odds` is `levels` × gaps: the log-probabilities, up to a constant for each gap.
    """

    def _draw(self, x: Floats, y: Floats, x_mis: Floats, rng: np.random.Generator) -> None:
        regression, self.levels = self.regression, np.unique(self.observed)
        k, y = len(self.levels), self.levels.searchsorted(y).astype(np.float64)
        if regression.column.kind is Kind.ORDINAL:
            ordinal = ProportionalOdds(x, y, k, regression.start)
            below = cumulative_probabilities(x_mis, drawn(ordinal, regression, rng))
            self.log_odds = np.log(np.diff(below, axis=0, prepend=0, append=1).clip(1e-300))
        else:
            logit = Multinomial(x, y, k, regression.start)
            self.log_odds = np.insert(drawn(logit, regression, rng) @ x_mis.T, 0, 0.0, axis=0)


def covariate_model(table: Table, j: int, count: bool, factor: bool) -> type[Covariate]:
    """`factor` says that the formula treats the column as categorical."""
    column, observed = table.columns[j], table.observed(j)
    if count and (column.categorical or (observed != np.abs(observed.round())).any()):
        raise UserError(f"{column.name} is among the counts, so it must hold 0, 1, 2, ….")
    if column.kind is Kind.SEMICONTINUOUS and not (count or factor):
        raise UserError(
            f"smcfcs has no model for {column.name}, which is semi-continuous. "
            "Make it continuous, or list it in counts."
        )
    return Count if count else Categorical if column.categorical or factor else Normal
