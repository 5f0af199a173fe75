"""The shapes that a method can take, and the record in which it reports what happened.

A method of any shape may declare `deterministic = True` or `proper = False`. One that has the
settings `formula` and `model` gets the scenario's, unless its arm gives others.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from simstudy.base.arrays import Estimates, Floats, Ints
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Kind, Table


def method_name(method: object) -> str:
    """The name that users know a method by: `NormPredict` is norm_predict."""
    if own := getattr(method, "name", None):
        return str(own)
    return re.sub(r"(?<=.)(?=[A-Z][a-z])", "_", type(method).__name__).lower()


@runtime_checkable
class Imputer(Protocol):
    """A method that completes a whole table. Its dataclass fields are its settings.

    It declares `derives = True` if it computes derived columns from their sources.
    """

    def check(self, table: Table) -> None:
        """Raise `UserError` if the settings do not suit these columns."""

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        """Draw m imputations."""


@dataclass(frozen=True)
class Problem:
    """What an estimator is given: the data, the analysis, and the columns of each estimand.

    `analyse_with_gaps` exists if the analysis can use each estimand's available rows by itself.
    `analyse_weighted` exists if it can weight the rows of a table that has no gap: it gives the
    estimates, each row's influence on them (rows × estimands), and the degrees of freedom, or
    None if some estimand has no weighted form. Variances and influences are on the scale to which
    `to_scale` takes the estimates.
    """

    table: Table
    analyse: Callable[[Completed], Estimates]
    analyse_with_gaps: Callable[[Table], Estimates] | None
    columns: Sequence[Sequence[str] | None]
    analyse_weighted: Callable[[Table, Floats], Estimates | None] | None = None
    to_scale: Callable[[Floats], Floats] = np.positive
    from_scale: Callable[[Floats], Floats] = np.positive

    def analyse_one(self, table: Table) -> Estimates:
        """The analysis of a table that has no gap."""
        return self.analyse(Completed(table, {}, 1))


@runtime_checkable
class Estimator(Protocol):
    """A method that goes from incomplete data to estimates, in its own way.

    If it declares `sees_deleted = True`, its table is the one before amputation.
    """

    def check(self, table: Table) -> None:
        """Raise `UserError` if the settings do not suit these columns."""

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        """Several rows of estimates are pooled as imputations would be."""


@dataclass
class Regression:
    """One column's imputation model, at the current values of its predictors.

    `x_obs` and `x_mis` hold the rows where the column is observed and missing; their first term is
    the intercept. A categorical `y` counts its `n_levels` observed levels from 0. `start` is the
    method's own: what it leaves there, it finds at its next fit of this column. A linear
    method may leave the β and σ of its latest draw in `drawn`. `current()` gives the column with
    its gaps and then its predictor columns, at their current values. A method that redraws
    coarse cells has their rows in both `x_obs` and `x_mis`, and gets the `intervals` of each.
    """

    column: Column
    y: Floats
    n_levels: int
    terms: Sequence[str]
    record: Record
    x_obs: Floats = field(init=False)
    x_mis: Floats = field(init=False)
    current: Callable[[], Table] = field(init=False)
    start: Floats | None = None
    drawn: tuple[Floats, float] | None = None
    intervals: tuple[Floats, Floats] | None = None

    def report(self, event: str) -> None:
        self.record.count(f"{self.column.name}: {event}")

    def report_aliased(self, terms: Sequence[int] | np.ndarray) -> None:
        for k in range(len(terms)):  # Far quicker than iterating over an empty array.
            self.report(f"dropped collinear predictor {self.terms[terms[k]]}")


Draw = Callable[[np.random.Generator], Floats]
"""Draws parameters afresh, and from them a value of y for each row of `x_mis`."""


@runtime_checkable
class ColumnMethod(Protocol):
    """A method that imputes one column from others. Its dataclass fields are its settings."""

    @property
    def kinds(self) -> frozenset[Kind]:
        """The kinds of column that it takes."""

    def fit(self, regression: Regression) -> Draw:
        """Fit the model to the observed rows."""


DrawDonors = Callable[[np.random.Generator], Ints]
"""Draws parameters afresh, and from them a row of `x_obs` for each row of `x_mis`."""


@runtime_checkable
class BlockMethod(ColumnMethod, Protocol):
    """A column method that can also choose donors for several columns at once."""

    def fit_block(self, regression: Regression) -> DrawDonors:
        """Here `y` is donors × the block's terms: standardised numbers, and dummies."""
