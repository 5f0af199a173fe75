"""The analysis models f(y | x), each fitted to the rows whose outcome is observed."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from scipy.special import expit

from simstudy.analysis.formula import Formula
from simstudy.analysis.variables import Columns, Variable
from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Column, Table
from simstudy.imputers.protocols import Regression
from simstudy.numerics.kernels.vectors import linear_predictor
from simstudy.numerics.models.cox import cumulative_hazard, fit_cox
from simstudy.numerics.models.levels import TOLERANCE, Multinomial
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.logit import fit_logit, separated
from simstudy.numerics.models.poisson import fit_poisson

from .fits import drawn
from .rejection import BERNOULLI, NORMAL, POISSON, log_acceptance


class Outcome:
    """After `draw`, `y` has the distribution `family` given `eta`. It is NaN where it is missing.

    `column` is the outcome's position, if it has gaps.
    """

    family: ClassVar[int]

    def __init__(self, formula: Formula, table: Table, record: Record) -> None:
        self.formula, self._table = formula, table
        outcome = list(map(table.position, formula.outcome_sources))
        known, name = ~np.isnan(table.values[:, outcome]).any(axis=1), formula.response.name
        self._rows = slice(None) if known.all() else np.flatnonzero(known)
        self.column = None if known.all() else self._imputable(outcome[0])
        if known.sum() <= len(formula.terms):
            raise UserError(f"'{formula.text}' has too many coefficients for so few outcomes.")
        self.y = np.full(len(table), np.nan)
        self.y[self._rows] = y = self._read(table.values[self._rows])
        if not np.isfinite(y).all() or y.min() == y.max():
            raise UserError(f"The outcome {name} must be finite, and must vary.")
        names = [term.name for term in formula.terms]
        self._regression = Regression(Column(name), y, 0, names, record)
        self._shift, self._scale = np.zeros(len(table)), 1.0

    def draw(self, values: Floats, rng: np.random.Generator) -> None:
        """Fit the model to the current table, and draw its parameters."""
        values = values[self._rows]
        x, offset = self.formula.design(values), self._offset(self.formula.columns(values))
        self._centre = x.sum(axis=0) / len(x)
        if not np.isfinite(self._centre.sum() + np.sum(offset)):
            raise UserError(f"A term of '{self.formula.text}' is not finite in some rows.")
        self._centre[0 if self.formula.intercept else slice(None)] = 0
        x -= self._centre  # This keeps the digits of a column far from 0.
        self._coef = self._draw(x, self._regression.y, offset, rng)

    def eta(self, columns: Columns, rows: Ints) -> Floats:
        """The linear predictor, for columns that broadcast to candidates × these rows."""
        with np.errstate(all="ignore"):
            eta = self._shift[rows] + (self._offset(columns) - self._centre @ self._coef)
            for term, coef in zip(self.formula.terms, self._coef, strict=True):
                eta = eta + coef * term(columns)
            return eta * self._scale

    def log_acceptance(self, columns: Columns, rows: Ints, k: int) -> Floats:
        """log f(y | x) less its maximum over x, as k candidates × rows."""
        eta = np.empty((k, len(rows)))
        eta[:] = self.eta(columns, rows)
        return log_acceptance(self.family, self.y[rows], eta)

    def degree(self, of: Mapping[str, float]) -> float:
        """Of η as a polynomial, given the degrees of the columns that vary."""

        def degree(variable: Variable, value: float | None = None) -> float:
            own = (
                variable.expression.degree(of)
                if variable.expression
                else of.get(variable.sources[0], 0)
            )
            return np.inf if own and value is not None else own

        terms = (sum(degree(*factor) for factor in term.factors) for term in self.formula.terms)
        return max([*terms, *map(degree, self.formula.offsets)])

    def sample(self, eta: Floats, rng: np.random.Generator) -> Floats:
        """Values of the outcome's column."""
        raise NotImplementedError

    def _offset(self, columns: Columns) -> Floats:
        return sum((variable(columns) for variable in self.formula.offsets), np.zeros(()))

    def _imputable(self, j: int) -> int:
        column = self._table.columns[j]
        suits = self.family == BERNOULLI or not column.categorical
        if self.formula.event or column.derived or self.formula.response.expression or not suits:
            raise UserError(
                f"smcfcs cannot fill the gaps in the outcome of '{self.formula.text}'. Drop those "
                "rows, or use a plain column and a linear, logistic or Poisson model."
            )
        return j

    def _read(self, values: Floats) -> Floats:
        return self.formula.outcome_number(self.formula.columns(values))

    def _draw(self, x: Floats, y: Floats, offset: Floats, rng: np.random.Generator) -> Floats:
        raise NotImplementedError


class Linear(Outcome):
    """y and η are in units of the drawn σ."""

    family = NORMAL

    def _draw(self, x: Floats, y: Floats, offset: Floats, rng: np.random.Generator) -> Floats:
        fit = fit_linear(x, y - offset)
        self._regression.report_aliased(fit.aliased)
        coef, sigma = fit.draw(rng)
        self._scale = 1 / (sigma or 1e-16 * float(y.std()))
        self.y[self._rows] = y * self._scale
        return coef

    def sample(self, eta: Floats, rng: np.random.Generator) -> Floats:
        return rng.normal(eta) / self._scale


class Logistic(Outcome):
    family = BERNOULLI

    def _read(self, values: Floats) -> Floats:
        return self.formula.outcome_codes(values)

    def _draw(self, x: Floats, y: Floats, offset: Floats, rng: np.random.Generator) -> Floats:
        regression, start = self._regression, self._regression.start
        if not self.formula.intercept:
            return drawn(fit_logit(x, y, 2, None, start, TOLERANCE), regression, rng)[0]
        fit = Multinomial(x, y, 2, start)
        if start is None and separated(x, y, fit.coef):
            regression.report("separated, so fitted with pseudo-observations")
        return drawn(fit, regression, rng)[0]

    def sample(self, eta: Floats, rng: np.random.Generator) -> Floats:
        no, yes = self.formula.outcome_factor.values
        return np.where(rng.random(len(eta)) < expit(eta), yes, no)


class Poisson(Outcome):
    family = POISSON

    def _read(self, values: Floats) -> Floats:
        if ((y := super()._read(values)) < 0).any():
            raise UserError(f"A Poisson model needs counts in {self.formula.response.name}.")
        return y

    def _draw(self, x: Floats, y: Floats, offset: Floats, rng: np.random.Generator) -> Floats:
        exposure = np.exp(offset) * np.ones(len(y))  # Rates, weighted by it, have that likelihood.
        fit = fit_poisson(x, y / exposure, exposure, self._regression.start, TOLERANCE)
        return drawn(fit, self._regression, rng)

    def sample(self, eta: Floats, rng: np.random.Generator) -> Floats:
        return rng.poisson(np.exp(eta)).astype(np.float64)


class Cox(Outcome):
    """The event is Poisson with the mean H0(t) exp(η). H0 is Breslow's, at the drawn β."""

    family = POISSON

    def __init__(self, formula: Formula, table: Table, record: Record) -> None:
        super().__init__(formula, table, record)
        assert formula.event is not None
        self.y = formula.event(formula.columns(table.values))
        self._regression.terms = self._regression.terms[1:]
        if not self.y.any():
            raise UserError(f"There is no event for '{formula.text}'.")

    def _draw(self, x: Floats, y: Floats, offset: Floats, rng: np.random.Generator) -> Floats:
        fit = fit_cox(x[:, 1:], y, self.y, None, self._regression.start, TOLERANCE)
        coef = np.append(0.0, drawn(fit, self._regression, rng))
        self._shift = np.log(cumulative_hazard(linear_predictor(x, coef), y, self.y).clip(1e-300))
        return coef


def check_competing(outcomes: Sequence[Outcome]) -> None:
    """Several models multiply to one likelihood only as the hazards of exclusive causes."""
    example = "as in [Surv(time, cause == 1) ~ x, Surv(time, cause == 2) ~ x]"
    if not isinstance(outcomes[0], Cox):
        raise UserError(f"smcfcs takes several formulas only for competing risks, {example}.")
    if len({outcome.formula.response.name for outcome in outcomes}) > 1:
        raise UserError(f"The models of competing risks need the same time, {example}.")
    if np.sum([outcome.y for outcome in outcomes], axis=0).max() > 1:
        raise UserError(f"A row can have the event of only one of the competing risks, {example}.")


MODELS: dict[str, type[Outcome]] = {
    "linear": Linear,
    "logistic": Logistic,
    "poisson": Poisson,
    "cox": Cox,
}
