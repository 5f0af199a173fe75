"""`simstudy.score`."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.frames import from_frame
from simstudy.data.kinds import column_names
from simstudy.data.numbers import to_numbers
from simstudy.data.table import Table
from simstudy.measures.scores.cells import OF_CELLS, Deleted, units

_ROUNDING = 1e-3
"""The most, in SDs, by which an observed value may have changed on its way through a file."""


def score(
    complete: pd.DataFrame, incomplete: pd.DataFrame, tables: Iterable[pd.DataFrame] | pd.DataFrame
) -> pd.Series:
    """How near imputed values are to the values that were deleted. Lower is better.

    The result has `energy`, `crps`, `brier`, `cell_rmse` and `cell_error`. A score with no cell to
    judge is NaN. The last two reward imputations without noise, so do not rank by them.

    Args:
        complete: The data before any value was deleted. Its text, categorical and boolean columns
            are scored as categories, and its numbers and dates as numbers.
        incomplete: The same rows, in the same order, with the deleted values missing.
        tables: The completed data frames, or a single one, or what `impute` returned.
    """
    dated = _dates_as_numbers(_frame(complete, "complete"))
    truth = from_frame(dated.infer_objects())
    if np.isinf(truth.values).any():
        raise UserError("complete has infinite values, so its columns have no SD.")
    holed = _like(truth, incomplete, "incomplete")
    _check_observed(truth, holed, holed, "incomplete")
    single = isinstance(tables, pd.DataFrame) or (
        isinstance(tables, np.ndarray) and tables.ndim < 3
    )
    arrays = list(_completed(truth, holed, [tables] if single else tables))
    if not arrays:
        raise UserError("tables is empty. Give one completed data frame or more.")
    try:
        deleted = Deleted.of(truth, holed, arrays)
    except ValueError as error:
        raise UserError(f"In the completed tables, {error}.") from None
    values = pd.Series({name: function(deleted) for name, function in OF_CELLS.items()})
    return values.rename_axis("score").rename("value")


def _completed(truth: Table, holed: Table, tables: Iterable[Any]) -> Iterator[Floats]:
    for number, frame in enumerate(tables, 1):
        table = _like(truth, frame, f"completed table {number}")
        _check_observed(truth, holed, table, f"completed table {number}")
        yield table.values


def _frame(data: Any, what: str, names: list[str] | None = None) -> pd.DataFrame:
    """With its labels as text. An array's columns are `names`, in order."""
    if isinstance(data, np.ndarray) and data.ndim == 2:
        data = pd.DataFrame(data, columns=names if data.shape[1] == len(names or ()) else None)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise UserError(f"{what} must be a data frame with some rows, not {type(data).__name__}.")
    return data.set_axis(column_names(data), axis=1)


def _dates_as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    dated = (name for name, column in frame.items() if column.dtype.kind in "mM")
    return frame.assign(**{str(name): to_numbers(frame[name], force=True) for name in dated})


def _like(truth: Table, data: Any, what: str) -> Table:
    """Columns are matched by name, and rows by position."""
    frame = _frame(data, what, truth.names)
    if absent := [name for name in truth.names if name not in frame]:
        raise UserError(f"{what} lacks the column {absent[0]}.")
    if len(frame) != len(truth):
        raise UserError(f"{what} has {len(frame)} rows, and complete has {len(truth)}.")
    try:
        return from_frame(_dates_as_numbers(frame), truth.columns)
    except (ValueError, TypeError) as error:
        raise UserError(f"{what} does not match the columns of complete: {error}.") from None


def _check_observed(truth: Table, holed: Table, table: Table, what: str) -> None:
    """Rows in another order, or columns on another scale, would give meaningless scores."""
    same = np.abs(table.values - truth.values) <= _ROUNDING * units(truth)
    for row, j in np.argwhere(~same & ~np.isnan(holed.values))[:1]:
        raise UserError(
            f"{what} differs from complete in an observed cell: row {row + 1} of column "
            f"{truth.names[j]}. All tables need the same rows, in the same order and units."
        )
