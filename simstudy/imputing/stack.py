"""m completed data frames, kept as one frame and the cells in which they differ from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.arrays import Floats, Ints
from simstudy.data.kinds import Declared, code, column_names
from simstudy.data.table import Column, Completed, Kind, Table
from simstudy.errors import UserError


@dataclass(frozen=True)
class Cells:
    """Some rows of a column, and their values in the first table, the second, and so on."""

    rows: Ints
    values: pd.Series


@dataclass(frozen=True)
class Stack:
    """`cells` and `types` go by column name. `types` has the kinds that the user declared."""

    base: pd.DataFrame
    cells: Mapping[str, Cells]
    m: int
    types: Mapping[str, Declared]

    @property
    def names(self) -> list[str]:
        return column_names(self.base)

    def frame(self, i: int) -> pd.DataFrame:
        frame, n = self.base.copy(), len(self.base)
        for j, name in enumerate(self.names):
            if cells := self.cells.get(name):
                size, source = len(cells.rows), np.arange(n)
                source[cells.rows] = n + np.arange(size)
                both = _join([frame.iloc[:, j], cells.values.iloc[i * size : (i + 1) * size]])
                frame.isetitem(j, both.take(source).set_axis(frame.index))  # type: ignore[arg-type]
        return frame

    def series(self, name: str) -> pd.Series:
        return self.base.iloc[:, self.names.index(name)]

    def coded(self, name: str, kind: Declared | None = None) -> tuple[Column, Floats, Floats]:
        """A column's values with NaN in its `cells`, and the m × cells values of those."""
        series, cells = self.series(name), self.cells.get(name)
        column, values = code(name, _join([series, cells.values]) if cells else series, kind)
        observed, filled = values[: len(series)].copy(), values[len(series) :].reshape(self.m, -1)
        if cells:
            observed[cells.rows] = np.nan
        return column, observed, filled

    def completed(self, names: Sequence[str]) -> Completed:
        """These columns as an analysis sees them, in the rows that no table has a gap in."""
        coded = [self.coded(name, self._analysed_as(name)) for name in names]
        values = np.column_stack([observed for _, observed, _ in coded])
        rows = [self.cells[n].rows if n in self.cells else np.empty(0, np.int64) for n in names]
        unfilled = np.isnan(values)
        for j, (_, _, filled) in enumerate(coded):
            unfilled[rows[j], j] = np.isnan(filled).any(axis=0)
        kept = np.asarray(~unfilled.any(axis=1))
        if not kept.any():
            gapped = ", ".join(np.array(names)[unfilled.any(axis=0)])
            raise UserError(f"No row can be analysed, because of the gaps that remain in {gapped}.")
        table = Table(tuple(column for column, _, _ in coded), values[kept])
        return Completed(table, {j: coded[j][2][:, kept[rows[j]]] for j in table.gaps}, self.m)

    def _analysed_as(self, name: str) -> Declared | None:
        """A pandas categorical is a factor even if its levels are two numbers."""
        dtype = self.series(name).dtype
        unordered = isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered
        return self.types.get(name, Kind.NOMINAL if unordered else None)


def stack_of(tables: Sequence[pd.DataFrame], data: pd.DataFrame | None) -> Stack:
    """The cells are the gaps of `data`, or without it those that differ between the tables."""
    first = tables[0] if data is None else data
    names, n = column_names(first), len(first)
    for i, table in enumerate(tables):
        if sorted(column_names(table)) != sorted(names) or len(table) != n:
            raise UserError(f"Table {i} does not have the {n} rows and the columns of the others.")
    base, cells = first.copy(), {}
    for j, name in enumerate(names):
        parts = [table.iloc[:, column_names(table).index(name)] for table in (first, *tables)]
        joined = _join(parts)
        codes = pd.factorize(joined)[0].reshape(-1, n)
        if len(rows := np.flatnonzero((codes != codes[0]).any(axis=0))):
            where = n * np.arange(1, len(tables) + 1)[:, None] + rows
            cells[name] = Cells(rows, joined.take(where.ravel()))
        if joined.dtype != parts[0].dtype:
            base.isetitem(j, joined.iloc[:n].set_axis(base.index))  # type: ignore[arg-type]
    return Stack(base, cells, len(tables), {})


def _join(parts: Sequence[pd.Series]) -> pd.Series:
    return pd.concat(parts, ignore_index=True)
