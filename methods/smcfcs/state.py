"""A chain's current table, and its rows with candidates in place of some values."""

from collections.abc import Iterable, Mapping

import numpy as np

from simstudy.analysis.variables import Columns, by_name
from simstudy.base.arrays import Floats, Ints
from simstudy.data.derived import derivations, incomplete_derived
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table


class State:
    """Of the derived columns it keeps up those that `names`, the analysis's columns, need."""

    def __init__(self, table: Table, design: DesignMatrix, names: Iterable[str]) -> None:
        self._table, self._design, self._names = table, design, table.names
        self.values = table.values.copy(order="F")
        self._observed = by_name(table, table.values)
        self._used, known = set(map(table.position, names)), derivations(table.columns)
        for j in reversed(known):
            self._used.update(known[j][1] if j in self._used else ())
        self._derived = {j: known[j][0] for j in incomplete_derived(table) if j in self._used}

    def fill(self, imputed: Mapping[int, Floats]) -> None:
        """Put these values in their columns' gaps."""
        for j, values in imputed.items():
            self.values[:, j][self._table.gaps[j]] = values
            self._design.fill(j, values)
        for j, expression in self._derived.items():
            rows = self._table.gaps[j]
            sources = {s: self.values[:, self._names.index(s)][rows] for s in expression.sources}
            self.values[:, j][rows] = expression(sources, self._observed)

    def candidates(self, rows: Ints, values: Mapping[int, Floats]) -> Columns:
        """These rows, with `values` (candidates × rows) for some columns."""
        names = self._names
        columns = {
            names[j]: values[j] if j in values else self.values[:, j][rows]
            for j in self._used - self._derived.keys()
        }
        for j, expression in self._derived.items():
            given, derived = self._observed[names[j]][rows], expression(columns, self._observed)
            gaps = np.isnan(given)
            columns[names[j]] = derived if gaps.all() else np.where(gaps, derived, given)
        return columns

    def degrees(self, j: int) -> dict[str, float]:
        """The derived columns as polynomials in column j."""
        degrees = {self._names[j]: 1.0}
        for k, expression in self._derived.items():
            degrees[self._names[k]] = expression.degree(degrees)
        return degrees
