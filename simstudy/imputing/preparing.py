"""A data frame made ready for an imputer."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.derived import with_derived
from simstudy.data.expressions import in_table
from simstudy.data.files.options import MAX_CELLS
from simstudy.data.kinds import IGNORE, Declared, by_name, code, column_names, type_frame
from simstudy.data.numbers import is_date
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Imputer
from simstudy.imputing.call import Call
from simstudy.imputing.names import Names, as_list, as_mapping

MAX_M = 10_000
MAX_TERMS = 5000
"""Columns, where a categorical one counts once for each level but the first."""
MAX_DESIGN = 500_000_000
"""Rows × terms."""
MAX_IMPUTED = 500_000_000
"""Gaps × imputations."""
_MOST_SCORES = 20


@dataclass(frozen=True)
class Prepared:
    """`frame` is a copy of the data, with any new derived columns. `table` is what is imputed.

    The `unseen` cells of the table are gaps, as their level occurs only in ignored rows.
    """

    frame: pd.DataFrame
    table: Table
    types: dict[str, Declared]
    set_aside: dict[str, str]
    names: Names
    derived: frozenset[str]
    unseen: Bools

    def series(self, name: str) -> pd.Series:
        return self._series[name]

    @cached_property
    def _series(self) -> dict[str, pd.Series]:
        return by_name(self.frame)

    def type_label(self, name: str) -> str:
        if name in self.set_aside:
            return self.set_aside[name]
        column = self.table.columns[self.table.position(name)]
        if column.kind in (Kind.ORDINAL, Kind.NOMINAL):
            return f"{column.kind} ({len(column.levels)} levels)"
        return "date" if not column.categorical and is_date(self.series(name)) else column.kind

    def suited_to(self, imputer: Imputer, numbers: Collection[str]) -> "Prepared":
        """A column of numbers whose type was not declared takes the kind that its method needs.

        So two values can be imputed by a linear model, and a few scores by an ordinal one.
        Those in `numbers` are continuous in any case.
        """
        columns, values = list(self.table.columns), None
        informing = slice(None) if self.table.ignored is None else ~self.table.ignored
        for j, column in enumerate(columns):
            series, name = self.series(column.name), column.name
            if name in self.types or series.dtype.kind not in "iuf" or column.derived:
                continue
            if name in numbers:
                kind = Kind.CONTINUOUS
            elif j in self.table.gaps and not imputer.takes(column):
                kind = Kind.CONTINUOUS if column.categorical else Kind.ORDINAL
                few = column.categorical or series[informing].nunique() <= _MOST_SCORES
                if not (few and imputer.takes(Column(name, kind))):
                    continue
            else:
                continue
            if kind is not column.kind:
                values = self.table.values.copy(order="F") if values is None else values
                columns[j] = code(name, series[informing], kind)[0]
                values[:, j] = _coded(columns[j], series)
        return (
            self
            if values is None
            else replace(self, table=self.table.with_columns(columns, values))
        )

    def with_fractions(self, columns: Bools) -> "Prepared":
        """With floats for the integers in these columns, whose coarse values are to be redrawn."""
        if not columns.any():
            return self
        frame = self.frame.copy(deep=False)
        for name in np.array(self.table.names)[columns]:
            if (series := self.series(name)).dtype.kind in "iu":
                floats = series.astype(float if isinstance(series.dtype, np.dtype) else "Float64")
                frame.isetitem(self.names.every.index(name), floats)  # type: ignore[arg-type]
        return replace(self, frame=frame)

    def leave_mask(self, leave: Any) -> Bools:
        """Rows × the table's columns, from column names, a mask of cells, or masks by column."""
        mask = np.zeros(self.table.values.shape, dtype=bool)
        if isinstance(leave, Mapping):
            for name, rows in self.names.keyed(leave, "leave").items():
                whole = isinstance(rows, bool | np.bool_)
                mask[:, self.table.position(name)] = (
                    rows if whole else row_mask(rows, self.frame, f"leave[{name!r}]")
                )
            return mask
        if not isinstance(leave, pd.DataFrame) and np.ndim(np.array(leave, dtype=object)) < 2:
            for name in self.names.listed([] if leave is None else as_list(leave), "leave"):
                mask[:, self.table.position(name)] = True
            return mask
        if not isinstance(leave, pd.DataFrame):
            leave = pd.DataFrame(np.array(leave))
            leave = leave.rename(columns=dict(enumerate(self.names.every)))
        elif not leave.index.equals(self.frame.index):
            raise UserError("The mask in leave must have the index of the data.")
        if len(leave) != len(mask) or any(dtype.kind != "b" for dtype in leave.dtypes):
            raise UserError(f"The mask in leave must be boolean, with {len(mask)} rows.")
        for name, cells in self.names.keyed(dict(leave.items()), "leave").items():
            mask[:, self.table.position(name)] = cells.to_numpy(dtype=bool, na_value=False)
        return mask


def row_mask(rows: Any, data: pd.DataFrame, what: str) -> Bools:
    """A boolean Series or array with a value for each row of the data. A gap in it is false."""
    if isinstance(rows, pd.Series) and not rows.index.equals(data.index):
        raise UserError(f"The mask in {what} must have the index of the data.")
    if np.shape(rows) != (len(data),) or (rows := pd.Series(rows)).dtype.kind != "b":
        raise UserError(f"The mask in {what} must be boolean, with {len(data)} rows.")
    return rows.to_numpy(dtype=bool, na_value=False)


def prepare(call: Call, m: int) -> Prepared:
    data, every = call.data, column_names(call.data)
    _refuse_size(data)
    types = {str(name): kind for name, kind in as_mapping(call.types, "types").items()}
    derived = {str(name): str(text) for name, text in as_mapping(call.derived, "derived").items()}
    ignored = None if call.ignore is None else row_mask(call.ignore, data, "ignore")
    if ignored is not None and ignored.all():
        raise UserError("ignore leaves no row to which a model could be fitted.")
    ignored = ignored if ignored is not None and ignored.any() else None
    cluster = _cluster(call, every)
    declared = dict.fromkeys(derived.keys() & every, Kind.CONTINUOUS) | types
    typed = type_frame(
        data if ignored is None else data[~ignored], declared | dict.fromkeys(cluster, IGNORE)
    )
    _refuse_design(typed.table)
    table, frame = typed.table, data.copy()
    if cluster or ignored is not None:
        series = by_name(data)
        columns = [*table.columns, *(code(name, series[name], Kind.NOMINAL)[0] for name in cluster)]
        columns.sort(key=lambda column: every.index(column.name))
        values = np.transpose([_coded(column, series[column.name]) for column in columns])
        table = Table(tuple(columns), values, ignored=ignored)
    recorded = data.notna().to_numpy()[:, list(map(every.index, table.names))]
    unseen = np.isnan(table.values) & recorded & (ignored is not None)
    table = with_derived(table, derived) if derived else table
    unseen = np.pad(unseen, [(0, 0), (0, len(table.columns) - unseen.shape[1])])
    for text in derived.values():
        in_table(text, table.columns)
    for name in derived:
        if name not in every:
            frame[name] = table.values[:, table.position(name)]
    if (imputed := m * sum(map(len, table.gaps.values()))) > MAX_IMPUTED:
        raise UserError(
            f"m={m} would impute {imputed:,} cells, and the limit is {MAX_IMPUTED:,}. Lower m."
        )
    set_aside = {name: why for name, why in typed.set_aside.items() if name not in table.names}
    types = {n: kind for n, kind in types.items() if not (isinstance(kind, str) and kind == IGNORE)}
    names = Names(column_names(frame), set_aside)
    return Prepared(frame, table, types, set_aside, names, frozenset(derived), unseen)


def _cluster(call: Call, names: list[str]) -> list[str]:
    """The column of cluster labels, if there is one. It may have any number of them."""
    if call.cluster is not None and str(call.cluster) not in names:
        raise unknown("column", call.cluster, names, "in cluster")
    given = as_mapping(call.options, "options").get("cluster", call.cluster)
    return [str(given)] if given is not None and str(given) in names else []


def _coded(column: Column, series: pd.Series) -> Floats:
    """A series as the values of a column that was typed on some of its rows."""
    if not column.categorical:
        return code(column.name, series, column.kind)[1]
    codes = pd.Index(column.levels, dtype=object).get_indexer(pd.Index(series, dtype=object))
    return np.where(codes < 0, np.nan, codes)


def _refuse_size(data: pd.DataFrame) -> None:
    n, p = data.shape
    if not data.size:
        raise UserError(f"The table is empty: it has {n} rows and {p} columns.")
    if data.size > MAX_CELLS:
        raise UserError(f"The table has {data.size:,} cells, and the limit is {MAX_CELLS:,}.")
    if p > MAX_TERMS:
        raise UserError(f"The table has {p} columns, and the limit is {MAX_TERMS}.")


def _refuse_design(table: Table) -> None:
    terms = {column.name: max(len(column.levels) - 1, 1) for column in table.columns}
    limit = min(MAX_TERMS, MAX_DESIGN // len(table))
    if (total := sum(terms.values())) > limit:
        raise UserError(
            f"With a dummy for each level the table has {total} columns, and the limit at "
            f"{len(table):,} rows is {limit}. Group the levels of "
            f"{max(terms, key=terms.__getitem__)}, or give it the type {IGNORE}."
        )
