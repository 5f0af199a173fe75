"""Chained equations, with a method for each column.

van Buuren et al. (2006). Each chain starts every gap at a random observed value of its column.
It then sweeps `maxit` times over the incomplete columns, and redraws each from a model that is
fitted to the rows where it is observed, at the current values of its predictors.

A model whose predictors are all complete is fitted once. If all models are, one sweep is enough.
A derived column is recomputed whenever a source changes, and by default does not predict it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.config.methods import ColumnMethodSetting, ColumnMethodsSetting
from simstudy.data.derived import roots
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Completed, Draws, Kind, Table, room_for
from simstudy.errors import UserError
from simstudy.study.method import ColumnMethod, Record, method_name

from ._chains import Chains
from ._equation import Equation
from ._predictors import Predictors, chosen, with_transforms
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

    @property
    def deterministic(self) -> bool:
        methods = [self.default, *self.columns.values()]
        return all(getattr(method, "deterministic", False) for method in methods)

    @property
    def proper(self) -> bool:
        return all(getattr(m, "proper", True) for m in [self.default, *self.columns.values()])

    def check(self, table: Table) -> None:
        chosen(self.predictors, with_transforms(self.predictors, table))
        for name in self.columns:
            table.position(name)
        for j in self._order(table):
            self.method_of(table.columns[j])

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        wider = with_transforms(self.predictors, table)
        design = DesignMatrix(wider, ordinal_as_number=self.ordinal_predictors == "codes")
        order, lists = self._order(table), chosen(self.predictors, wider)
        equations = {}
        for j in dict.fromkeys(order):
            others = [k for k in range(len(table.columns)) if j not in roots(table.columns, k)]
            method = self.method_of(table.columns[j])
            equations[j] = Equation(wider, j, lists.get(j, others), method, design, record)
        sweeps = 1 if all(equation.fixed for equation in equations.values()) else self.maxit
        chains = Chains(wider, equations, order, design, record)

        filled, drawn = room_for(table, m), defaultdict(list)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            values = chains.run(sweeps, chain_rng, chain)
            for j in filled:
                filled[j][chain] = values[j]
            for j, equation in equations.items():
                if equation.regression.drawn and not equation.screened:
                    drawn[j].append(equation.regression.drawn)
        draws = {}
        for j, parameters in drawn.items():
            coef, sigma = map(np.array, zip(*parameters, strict=True))
            draws[table.names[j]] = Draws(design.slopes(equations[j].terms, coef), sigma)
        return Completed(table, filled, m, draws)

    def method_of(self, column: Column) -> ColumnMethod:
        method = self.columns.get(column.name) or self.default or _BY_KIND[column.kind]
        if column.kind not in method.kinds:
            name, suitable = map(method_name, (method, _BY_KIND[column.kind]))
            raise UserError(
                f"{name} cannot impute {column.name}, which is {column.kind}. "
                f"The setting columns.{column.name}={suitable} would do."
            )
        return method

    def _order(self, table: Table) -> list[int]:
        modelled = [j for j in table.gaps if table.columns[j].derived is None]
        if self.visit == "left_to_right":
            return modelled
        if self.visit == "monotone":
            return sorted(modelled, key=lambda j: len(table.gaps[j]))
        order = [j for j in map(table.position, self.visit) if j in modelled]
        if left_out := [table.names[j] for j in modelled if j not in order]:
            raise UserError(f"visit leaves out incomplete columns: {', '.join(left_out)}.")
        return order


METHOD = Chained
