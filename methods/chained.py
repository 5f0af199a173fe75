"""Chained equations, with a method for each column.

van Buuren et al. (2006). Each chain starts every gap at a random observed value of its column.
It then sweeps `maxit` times over the incomplete columns, and redraws each from a model that is
fitted to the rows where it is observed, at the current values of its predictors.

A model whose predictors are all complete is fitted once. If all models are, one sweep is enough.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.arrays import Floats
from simstudy.config.methods import ColumnMethodSetting, ColumnMethodsSetting
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Completed, Kind, Table, room_for
from simstudy.errors import UserError
from simstudy.models.screening import strongest, too_many
from simstudy.study.method import ColumnMethod, Draw, Record, Regression

from ._predictors import Predictors, chosen
from .logreg import Logreg
from .pmm import Pmm
from .polyreg import Polyreg

_BY_KIND: dict[Kind, ColumnMethod] = {
    Kind.CONTINUOUS: Pmm(),
    Kind.SEMICONTINUOUS: Pmm(),
    Kind.BINARY: Logreg(),
    Kind.ORDINAL: Pmm(),
    Kind.NOMINAL: Polyreg(),
}


@dataclass(frozen=True)
class Chained:
    """A column takes its method from `columns`, else `default`, else by its kind."""

    default: ColumnMethodSetting | None = None
    columns: ColumnMethodsSetting = field(default_factory=dict)
    maxit: PositiveInt = 10
    predictors: Predictors = field(default_factory=dict)
    visit: Literal["left_to_right", "monotone"] | list[str] = "left_to_right"
    ordinal_predictors: Literal["dummies", "codes"] = "dummies"

    def check(self, table: Table) -> None:
        chosen(self.predictors, table)
        for name in self.columns:
            table.position(name)
        for j in self._order(table):
            self._method(table.columns[j])

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        design = DesignMatrix(table, ordinal_as_number=self.ordinal_predictors == "codes")
        order, lists = self._order(table), chosen(self.predictors, table)
        equations = {}
        for j in dict.fromkeys(order):
            predictors = lists.get(j, [k for k in range(len(table.columns)) if k != j])
            method = self._method(table.columns[j])
            equations[j] = _Equation(table, j, predictors, method, design, record)
        sweeps = 1 if all(equation.fixed for equation in equations.values()) else self.maxit

        filled = room_for(table, m)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            for j, equation in equations.items():
                design.fill(j, chain_rng.choice(equation.observed, len(table.gaps[j])))
            for _ in range(sweeps):
                for j in order:
                    filled[j][chain] = values = equations[j].draw(chain_rng)
                    design.fill(j, values)
                if record.tracing:
                    for j in equations:
                        record.trace(table.names[j], chain, filled[j][chain])
        return Completed(table, filled, m)

    def _method(self, column: Column) -> ColumnMethod:
        method = self.columns.get(column.name) or self.default or _BY_KIND[column.kind]
        if column.kind not in method.kinds:
            name, suitable = (type(x).__name__.lower() for x in (method, _BY_KIND[column.kind]))
            raise UserError(
                f"{name} cannot impute {column.name}, which is {column.kind}. "
                f"The setting columns.{column.name}={suitable} would do."
            )
        return method

    def _order(self, table: Table) -> list[int]:
        if self.visit == "left_to_right":
            return list(table.gaps)
        if self.visit == "monotone":
            return sorted(table.gaps, key=lambda j: len(table.gaps[j]))
        order = [j for j in map(table.position, self.visit) if j in table.gaps]
        if left_out := [table.names[j] for j in table.gaps if j not in order]:
            raise UserError(f"visit leaves out incomplete columns: {', '.join(left_out)}.")
        return order


class _Equation:
    """One column's model, refitted whenever its predictors may have changed."""

    def __init__(
        self,
        table: Table,
        j: int,
        predictors: list[int],
        method: ColumnMethod,
        design: DesignMatrix,
        record: Record,
    ) -> None:
        column = table.columns[j]
        self.observed = table.observed(j)
        self.fixed = not any(k in table.gaps for k in predictors)
        self._method, self._design, self._terms = method, design, design.terms(predictors)
        self._observed_rows = np.flatnonzero(~np.isnan(table.values[:, j]))
        self._missing_rows = table.gaps[j]
        self._values, ranks = np.unique(self.observed, return_inverse=True)
        self._draw: Draw | None = None
        y, n_levels = self.observed, 0
        if column.categorical:  # Only the levels that occur are modelled, and so imputed.
            y, n_levels = ranks.astype(np.float64), len(self._values)
        self._recoded = n_levels < len(column.levels)
        labels = [design.labels[term] for term in self._terms]
        self._regression = Regression(column, y, n_levels, labels, record)

    def draw(self, rng: np.random.Generator) -> Floats:
        if len(self._values) == 1:
            self._regression.report("constant, so filled with its one value")
            return np.full(len(self._missing_rows), self._values[0])
        if self._draw is None or not self.fixed:
            self._draw = self._fit()
        values = self._draw(rng)
        return self._values[values.astype(int)] if self._recoded else values

    def _fit(self) -> Draw:
        regression, design, terms = self._regression, self._design, self._terms
        if too_many(len(terms) - 1, len(regression.y)):
            kept = strongest(design.take(self._observed_rows, terms[1:]), regression.y)
            for term in np.delete(terms[1:], kept):
                regression.report(f"too few observed values, dropped {design.labels[term]}")
            terms = np.append(0, terms[1:][kept])
            regression.terms, regression.start = [design.labels[term] for term in terms], None
        regression.x_obs = design.take(self._observed_rows, terms)
        regression.x_mis = design.take(self._missing_rows, terms)
        return self._method.fit(regression)


METHOD = Chained
