"""Imputing new rows by the models of the old ones."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError
from simstudy.data.kinds import column_names
from simstudy.imputing.call import Call
from simstudy.imputing.carrying_out import draw
from simstudy.imputing.frames import CompletedFrames, ImputedCells
from simstudy.imputing.preparing import row_mask
from simstudy.imputing.summary import Summary, counts, title


def transform(call: Call, before: Summary, rows: pd.DataFrame) -> tuple[CompletedFrames, Summary]:
    """The same call again, with the new rows below the data and ignored, cut down to those rows."""
    names, given, n = column_names(call.data), column_names(rows), len(call.data)
    if set(given) != set(names):
        faults = [f"lack {name}" for name in names if name not in given]
        faults += [f"have {name} too" for name in given if name not in names]
        raise UserError(
            f"New rows need the columns of the data, but they {' and '.join(faults[:5])}."
        )
    new = {name: rows.iloc[:, j] for j, name in enumerate(given)}
    joined = pd.concat(
        [_join(call.data.iloc[:, j], new[name]) for j, name in enumerate(names)], axis=1
    )
    joined.columns, joined.attrs = call.data.columns, call.data.attrs
    ignore = np.ones(len(joined), dtype=bool)
    ignore[:n] = False if call.ignore is None else row_mask(call.ignore, call.data, "ignore")
    again = replace(
        call,
        data=joined,
        ignore=ignore,
        leave=_padded(call.leave, joined),
        seed=deepcopy(call.seed),
    )
    whole, summary, _ = draw(again)

    base, cells = whole.base.iloc[n:].set_axis(rows.index), {}
    for j, name in enumerate(whole.names):
        column, own = base.iloc[:, j], whole.cells.get(name)
        mine = own.rows >= n if own else np.empty(0, dtype=bool)
        values = own.values[np.tile(mine, whole.m)] if own else column.iloc[:0]
        if name in new and new[name].notna().any():
            column, values = _as_dtype(new[name].dtype, column, values)
        base.isetitem(j, column)  # type: ignore[arg-type]
        if own and mine.any():
            cells[name] = ImputedCells(own.rows[mine] - n, values)
    order = [*map(names.index, given), *range(len(names), base.shape[1])]
    frames = CompletedFrames(base.iloc[:, order], cells, whole.m, whole.types)
    columns = summary.columns.loc[frames.names].assign(**counts(frames))
    columns["method"] = columns["method"].where(columns["missing"] > 0, "")
    notes = tuple(note for note in summary.warnings if note not in before.warnings)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    heading = f"{title(frames)}, by the models of {n} other rows"
    return frames, replace(summary, title=heading, columns=columns, traces={}, warnings=notes)


def _join(old: pd.Series, new: pd.Series) -> pd.Series:
    """One below the other, in a dtype that gives the old rows the type that they had."""
    if new.isna().all():
        return old.reset_index(drop=True).reindex(range(len(old) + len(new)))
    if isinstance(old.dtype, pd.CategoricalDtype):
        old = old.cat.add_categories(
            [v for v in new.dropna().unique() if v not in old.cat.categories]
        )
        new = new.astype(object).astype(old.dtype)
    return pd.concat([old, new], ignore_index=True)


def _as_dtype(dtype: Any, column: pd.Series, values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A column and its imputed values in the new rows' own dtype, where that can hold them."""
    if isinstance(dtype, pd.CategoricalDtype) and not values.dropna().isin(dtype.categories).all():
        lacking = [v for v in values.dropna().unique() if v not in dtype.categories]
        dtype = (
            column.dtype
            if column.dtype == "category"
            else pd.CategoricalDtype([*dtype.categories, *lacking])
        )
    if isinstance(dtype, pd.CategoricalDtype):
        return column.astype(object).astype(dtype), values.astype(object).astype(dtype)
    with suppress(TypeError, ValueError):
        return column.astype(dtype), values.astype(dtype)
    return column, values


def _padded(leave: Any, joined: pd.DataFrame) -> Any:
    """A mask of cells to leave says nothing of new rows."""

    def longer(mask: Any) -> Any:
        mask = pd.DataFrame(mask).reset_index(drop=True)
        return mask.reindex(joined.index, fill_value=False)

    if isinstance(leave, Mapping):
        return {name: longer(v).iloc[:, 0] if np.ndim(v) else v for name, v in leave.items()}
    if isinstance(leave, pd.DataFrame):
        return longer(leave)
    return longer(leave).to_numpy() if np.ndim(np.array(leave, dtype=object)) == 2 else leave
