"""The shapes of a method: an imputer of tables, of a column or of a block, or an estimator."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.base.arrays import Estimates, Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Table
from simstudy.imputers.traits import Traits


class Method:
    """A way to deal with missing values. A built-in one is a dataclass of its settings.

    One that has the settings `formula` and `model` gets the scenario's, unless its arm has others.
    """

    @property
    def traits(self) -> Traits:
        return Traits()

    @property
    def name(self) -> str:
        return snake_case(type(self).__name__)

    def setting(self, name: str) -> Any:
        """The value of a setting, or None if the method has no such one."""
        return vars(self).get(name)

    def close(self) -> None:
        """End what the method has started, such as a process that runs R."""


def snake_case(name: str) -> str:
    """`NormPredict` is norm_predict, and `Norm2l` is norm_2l."""
    return re.sub(r"(?<=.)(?=[A-Z][a-z])|(?<=[a-z])(?=\d[a-z])", "_", name).lower()


class Imputer(Method):
    """A method that completes a whole table. `run_imputer` runs it."""

    def check(self, table: Table) -> None:
        """Raise `UserError` if the settings do not suit these columns."""

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        """Draw m imputations."""
        raise NotImplementedError

    def split(self, m: int) -> list[tuple["Imputer", int]]:
        """The parts of m imputations that can be drawn apart: who draws each, and how many."""
        return [(self, m)] if self.traits.fits_once else [(self, 1)] * m

    def intervals(self, table: Table) -> dict[int, Floats]:
        """For each column whose coarse cells it redraws, (lower, upper) × rows."""
        return {}

    def method_of(self, column: Column) -> Method:
        """The part of it that imputes this column."""
        return self

    def takes(self, column: Column) -> bool:
        try:
            return column.kind in self.method_of(column).traits.kinds
        except UserError:
            return False

    def suited_to(self, table: Table, helpers: Collection[str], record: Record) -> "Imputer":
        """With the fallbacks that this table calls for. `helpers` are imputed only to predict."""
        return self


@dataclass(frozen=True)
class Problem:
    """What an estimator is given: the data, the analysis, and the columns of each estimand.

    `analyse_with_gaps` exists if the analysis can use each estimand's available rows by itself.
    `analyse_weighted` exists if it can weight the rows of a table that has no gap: it gives the
    estimates, each row's influence on them (rows × estimands), and the degrees of freedom, or
    None if some estimand has no weighted form. Variances and influences are on the scale to which
    `to_scale` takes the estimates. `names` are those of the estimands.
    """

    table: Table
    analyse: Callable[[Completed], Estimates]
    analyse_with_gaps: Callable[[Table], Estimates] | None
    columns: Sequence[Sequence[str] | None]
    analyse_weighted: Callable[[Table, Floats], Estimates | None] | None = None
    to_scale: Callable[[Floats], Floats] = np.positive
    from_scale: Callable[[Floats], Floats] = np.positive
    names: Sequence[str] = ()

    def analyse_one(self, table: Table) -> Estimates:
        """The analysis of a table that has no gap."""
        return self.analyse(Completed(table, {}, 1))


class Estimator(Method):
    """A method that goes from incomplete data to estimates, in its own way."""

    def check(self, table: Table) -> None:
        """Raise `UserError` if the settings do not suit these columns."""

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        """Several rows of estimates are pooled as imputations would be."""
        raise NotImplementedError


@dataclass
class Regression:
    """One column's imputation model, at the current values of its predictors.

    `x_obs` and `x_mis` hold the rows where the column is observed and missing; their first term is
    the intercept. A categorical `y` counts its `n_levels` observed levels from 0. `start` is the
    method's own: what it leaves there, it finds at its next fit of this column. A linear
    method may leave the β and σ of its latest draw in `drawn`. `current()` gives the column with
    its gaps and then its predictor columns, at their current values. A method that redraws
    coarse cells has their rows in both `x_obs` and `x_mis`, and gets the `intervals` of each.
    `clusters` has the cluster, counted from 0, of each row of `x_obs` and of `x_mis`. `offset` is
    added to the logit or latent score of each row of `x_mis`; for a nominal column it is levels ×
    rows. `scales()` gives for each term the centre and SD by which it was standardised, and then
    the lowest and highest of its observed values, standardised, or ∓∞ if it has no gap.
    """

    column: Column
    y: Floats
    n_levels: int
    terms: Sequence[str]
    record: Record
    x_obs: Floats = field(init=False)
    x_mis: Floats = field(init=False)
    current: Callable[[], Table] = field(init=False)
    scales: Callable[[], Floats] = field(init=False)
    start: Floats | None = None
    drawn: tuple[Floats, float] | None = None
    intervals: tuple[Floats, Floats] | None = None
    clusters: tuple[Ints, Ints] | None = None
    offset: Floats | None = None

    def report(self, event: str) -> None:
        self.record.count(f"{self.column.name}: {event}")

    def report_aliased(self, terms: Sequence[int] | np.ndarray) -> None:
        for k in range(len(terms)):  # Far quicker than iterating over an empty array.
            self.report(f"dropped collinear predictor {self.terms[terms[k]]}")


Draw = Callable[[np.random.Generator], Floats]
"""Draws parameters afresh, and from them a value of y for each row of `x_mis`."""


class ColumnMethod(Method):
    """A method that imputes one column from others, as a step of chained equations."""

    def fit(self, regression: Regression) -> Draw:
        """Fit the model to the observed rows."""
        raise NotImplementedError

    def check_predictors(self, table: Table, j: int, predictors: list[int]) -> None:
        """Raise `UserError` if it cannot impute column j from these."""

    def intervals(self, table: Table, j: int) -> Floats:
        """(lower, upper) × rows of column j, if the method redraws coarse cells."""
        raise NotImplementedError


DrawDonors = Callable[[np.random.Generator], Ints]
"""Draws parameters afresh, and from them a row of `x_obs` for each row of `x_mis`."""


class BlockMethod(ColumnMethod):
    """A column method that can also choose donors for several columns at once."""

    def fit_block(self, regression: Regression) -> DrawDonors:
        """Here `y` is donors × the block's terms: standardised numbers, and dummies."""
        raise NotImplementedError
