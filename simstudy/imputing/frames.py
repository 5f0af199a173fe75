"""m completed data frames, kept as one frame and the cells in which they differ from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.data.kinds import Declared, by_name, code
from simstudy.data.table import Column, Completed, Kind, Table


@dataclass(frozen=True)
class ImputedCells:
    """Some rows of a column, and their values in the first table, the second, and so on."""

    rows: Ints
    values: pd.Series


@dataclass(frozen=True)
class CompletedFrames:
    """`cells` and `types` go by column name. `types` has the kinds that the user declared."""

    base: pd.DataFrame
    cells: Mapping[str, ImputedCells]
    m: int
    types: Mapping[str, Declared]

    @cached_property
    def _series(self) -> dict[str, pd.Series]:
        return by_name(self.base)

    @property
    def names(self) -> list[str]:
        return list(self._series)

    def frame(self, i: int) -> pd.DataFrame:
        frame, floats = self.base.copy(), {}
        for j, (name, series) in enumerate(self._series.items()):
            if cells := self.cells.get(name):
                size = len(cells.rows)
                values = cells.values.array[i * size : (i + 1) * size]
                if series.dtype == np.float64:
                    floats[j] = series.to_numpy(copy=True)
                    floats[j][cells.rows] = values
                else:
                    frame.isetitem(j, _put(series, cells.rows, values))
        if floats:  # At once, as pandas takes long over each assignment.
            frame.iloc[:, list(floats)] = np.array(list(floats.values())).T
        return frame

    def series(self, name: str) -> pd.Series:
        return self._series[name]

    def with_imputed(self, name: str) -> pd.Series:
        """A column's values, followed by those of its `cells`."""
        series, cells = self.series(name), self.cells.get(name)
        return _join([series, cells.values]) if cells else series

    def coded(self, name: str, kind: Declared | None = None) -> tuple[Column, Floats, Floats]:
        """A column's values with NaN in its `cells`, and the m × cells values of those."""
        series, cells = self.series(name), self.cells.get(name)
        column, values = code(name, self.with_imputed(name), kind)
        observed, filled = values[: len(series)].copy(), values[len(series) :].reshape(self.m, -1)
        if cells:
            observed[cells.rows] = np.nan
        return column, observed, filled

    def completed(self, names: Sequence[str]) -> Completed:
        """These columns as an analysis sees them, without the rows where all tables have a gap."""
        coded = [self.coded(name, self._analysed_as(name)) for name in names]
        values = np.column_stack([observed for _, observed, _ in coded])
        rows = [self.cells[n].rows if n in self.cells else np.empty(0, np.int64) for n in names]
        unfilled = np.isnan(values)
        for j, (_, _, filled) in enumerate(coded):
            unfilled[rows[j], j] = np.isnan(filled).all(axis=0)
        kept = np.asarray(~unfilled.any(axis=1))
        if not kept.any():
            gapped = ", ".join(np.array(names)[unfilled.any(axis=0)])
            raise UserError(f"No row can be analysed, because of the gaps that remain in {gapped}.")
        table = Table(tuple(column for column, _, _ in coded), values[kept])
        imputed = {j: coded[j][2][:, kept[rows[j]]] for j in table.gaps}
        skips = any(np.isnan(cells).any() for cells in imputed.values())
        return Completed(table, imputed, self.m, skips=skips)

    def _analysed_as(self, name: str) -> Declared | None:
        """A pandas categorical is a factor even if its levels are two numbers."""
        dtype = self.series(name).dtype
        unordered = isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered
        return self.types.get(name, Kind.NOMINAL if unordered else None)


def _put(series: pd.Series, rows: Ints, values: Any) -> Any:
    """A copy with `values`, an array of its own dtype, in these rows."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        array = series.array.copy()
        array[rows] = values
        return array
    source = np.arange(len(series))  # Slower, but some arrays cannot be written to.
    source[rows] = len(series) + np.arange(len(rows))
    return (
        _join([series, pd.Series(values, dtype=series.dtype)]).take(source).set_axis(series.index)
    )


def _join(parts: Sequence[pd.Series]) -> pd.Series:
    return pd.concat(parts, ignore_index=True)
