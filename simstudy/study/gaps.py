"""Calling a scenario's own `ampute`, which works on a data frame or on a table."""

import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.analysis.fitter import frames
from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Completed, Table

if TYPE_CHECKING:
    from pandas import DataFrame


class OwnAmputation:
    """`function(data, rng)` gets a data frame, and `design` if it has a parameter of that name.

    `function(design, table, rng)` gets a `Table`, or a data frame if it fails on that.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, signature = function, inspect.signature(function)
        self._names = names = list(signature.parameters)
        try:
            signature.bind("design", "table", "rng")
            self._design_first = "design" not in names[1:3] and "rng" not in names[:2]
        except TypeError:
            self._design_first = False

    def missing(
        self, design: Any, table: Table, stream: Callable[[], np.random.Generator]
    ) -> Bools:
        if not self._design_first:
            offered = {"design": design, "rng": stream()}
            named = {name: value for name, value in offered.items() if name in self._names}
            rest = [name for name in self._names if name not in named]
            if not rest:
                raise UserError("ampute needs a parameter for the data, as in ampute(data, rng).")
            if len(rest) > 1 and "rng" not in named:
                named[rest[1]] = offered["rng"]
            return _from_answer(self._function(**named, **{rest[0]: _frame(table)}), table)
        try:
            return _from_table_form(self._function(design, table, stream()), table)
        except Exception as with_table:
            try:
                answer = self._function(design, _frame(table), stream())
            except Exception as with_frame:
                raise with_table if self._names[1:2] == ["table"] else with_frame from None
        return _from_answer(answer, table)


def _from_table_form(answer: Any, table: Table) -> Bools:
    """An array may be one that broadcasts. Whatever has the names of columns goes by those."""
    if isinstance(answer, np.ndarray | list | tuple):
        missing = np.asarray(answer, dtype=bool)
        if missing.shape != table.values.shape and not missing.any():
            raise UserError("ampute must return booleans in the shape of the data.")
        return missing
    import pandas as pd

    if isinstance(answer, pd.DataFrame) and set(map(str, answer.columns)) <= set(table.names):
        answer = dict(answer.items()) if answer.isin([0, 1]).all(axis=None) else answer
        return _from_answer(answer, table)
    return _from_answer(answer, table) if isinstance(answer, Mapping) else np.asarray(answer, bool)


def _frame(table: Table) -> "DataFrame":
    return next(frames(Completed(table, {}, 1)))


def _from_answer(answer: Any, table: Table) -> Bools:
    """From the data with gaps, or from booleans: by column name, or as an array."""
    import pandas as pd  # Workers load pandas only if needed.

    if isinstance(answer, pd.DataFrame):
        if not answer.index.sort_values().equals(pd.RangeIndex(len(table))):
            raise UserError("ampute must return all the rows of its data, with their index.")
        answer = answer.sort_index()
        if not all(map(pd.api.types.is_bool_dtype, answer.dtypes)):
            return _gaps_in(answer, table)
        answer = dict(answer.items())
    if not isinstance(answer, Mapping):
        if np.shape(answer) != table.values.shape or not np.isin(answer, (0, 1)).all():
            raise UserError(
                "ampute must return the data frame with gaps, or booleans that are true where a "
                "value goes missing: as {column: booleans}, or in the shape of the data."
            )
        return np.asarray(answer, dtype=bool)
    missing = np.zeros(table.values.shape, dtype=bool)
    for name, gaps in answer.items():
        if np.shape(gaps) != (len(table),) or not np.isin(gaps, (0, 1)).all():
            raise UserError(f"ampute must give a boolean for each row of {name}.")
        missing[:, table.position(str(name))] = gaps
    return missing


def _gaps_in(frame: "DataFrame", table: Table) -> Bools:
    from simstudy.data.frames import from_frame

    if absent := [name for name in table.names if name not in map(str, frame.columns)]:
        raise unknown("column", absent[0], frame.columns, "in what ampute returned")
    values = from_frame(frame, table.columns).values
    missing = np.isnan(values)
    if (changed := ~missing & (values != table.values)).any():
        name = table.names[changed.any(axis=0).argmax()]
        raise UserError(f"ampute may only delete values, but it changed some of {name}.")
    return missing
