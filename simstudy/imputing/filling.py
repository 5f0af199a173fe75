"""From imputed floats to cells of the user's own dtypes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.coarse import coarse_cells
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.kinds import code
from simstudy.data.numbers import from_numbers, lattice
from simstudy.data.table import Completed, Table
from simstudy.imputers.bounds import CLIPPED, Bounds, limits
from simstudy.imputing.frames import ImputedCells
from simstudy.imputing.preparing import Prepared

_UNBOUNDED = -np.inf, np.inf


def settle(
    completed: Completed, series: dict[str, pd.Series], bounds: Bounds, record: Record
) -> Completed:
    """Move each imputed number to the nearest that its bounds and its dtype allow."""
    table, filled = completed.table, dict(completed.filled)

    def move(j: int) -> None:
        name = table.names[j]
        ends = limits(bounds, name)
        within = filled[j].clip(*ends)
        record.count(f"{name}: {CLIPPED}", int((np.abs(within - filled[j]) > 0).sum()))
        filled[j] = representable(within, series[name], table.observed(j), ends)
        event = f"{name}: rounded to what its dtype {series[name].dtype} can hold"
        record.count(event, int((np.abs(filled[j] - within) > 0).sum()))

    numbers = [j for j in filled if not table.columns[j].categorical]
    derived = [j for j in numbers if table.columns[j].derived is not None]
    for j in numbers:
        if j not in derived:
            move(j)
    if derived:
        _derive_again(completed, filled)
    for j in derived:
        move(j)
    return replace(completed, filled=filled)


def imputed_cells(
    prepared: Prepared, completed: Completed, left: Bools
) -> Iterator[tuple[str, ImputedCells]]:
    """The cells of each column in its own dtype, apart from those that are `left` alone."""
    coarse = coarse_cells(completed.table)
    table = completed.table.without(coarse)
    for j, column in enumerate(table.columns):
        series, known = prepared.series(column.name), table.values[:, j]
        values = completed.filled.get(j, np.empty((completed.m, 0)))
        if column.name in prepared.derived:  # Gaps with observed sources were filled at once.
            whole = np.tile(known, (completed.m, 1))
            whole[:, np.isnan(known)] = values
            known = np.where(coarse[:, j], np.nan, code(column.name, series, column.kind)[1])
            values = representable(whole[:, np.isnan(known)], series, known[~np.isnan(known)])
        rows = np.flatnonzero(np.isnan(known))
        if (wanted := ~left[rows, j] & ~np.isnan(values).all(axis=0)).any():
            cells = as_cells(series, column.categorical, known, rows[wanted], values[:, wanted])
            yield column.name, cells


def as_cells(
    series: pd.Series, categorical: bool, known: Floats, rows: Ints, values: Floats
) -> ImputedCells:
    """`known` is the series as floats. A value that occurs in it is copied from there, exactly."""
    values = values.ravel()
    if (skipped := np.isnan(values)).any():
        cells = as_cells(
            series, categorical, known, rows, np.where(skipped, values[~skipped][0], values)
        )
        return ImputedCells(rows, cells.values.mask(skipped))
    if series.dtype == np.float64 and not categorical:
        return ImputedCells(rows, pd.Series(values))
    observed = np.flatnonzero(~np.isnan(known))
    distinct, first = np.unique(known[observed], return_index=True)
    at = distinct.searchsorted(values)
    if len(distinct) and (distinct.take(at, mode="clip") == values).all():
        return ImputedCells(rows, series.take(observed[first[at]]).reset_index(drop=True))
    return ImputedCells(rows, from_numbers(values, series))


def left_alone(table: Table, leave: Bools) -> Bools:
    """The gaps in `leave`, and the derived cells that depend on one."""
    return spread_gaps(table.columns, leave & (np.isnan(table.values) | coarse_cells(table)))


def representable(
    values: Floats, series: pd.Series, observed: Floats, ends: tuple[float, float] = _UNBOUNDED
) -> Floats:
    """The nearest values that the series can hold. Its `observed` values are among them."""
    allowed = lattice(series, observed)
    if allowed and not allowed.step:
        return values
    if (skipped := np.isnan(values)).any():
        values = values.copy()
        values[~skipped] = representable(values[~skipped], series, observed, ends)
        return values
    own = np.unique(observed)
    above = own.searchsorted(values)
    if allowed:
        new = own.take(above, mode="clip") != values
        moved = np.where(new, allowed.nearest(values, *ends), values)
    else:
        own = own[(ends[0] <= own) & (own <= ends[1])]
        moved = (
            own[(own[:-1] / 2 + own[1:] / 2).searchsorted(values)] if len(own) else values + np.nan
        )
    if not ((ends[0] <= moved) & (moved <= ends[1])).all():
        raise UserError(f"Column {series.name} can hold no value within its bounds.")
    return moved


def _derive_again(before: Completed, filled: dict[int, Floats]) -> None:
    """Recompute the derived cells whose sources have been moved."""
    table = before.table
    gaps = np.isnan(table.values) | coarse_cells(table)
    derived = [column.derived is not None for column in table.columns]
    for i, (old, new) in enumerate(zip(before, replace(before, filled=filled), strict=True)):
        stale = spread_gaps(table.columns, np.abs(old - new) > 0) & gaps & derived
        if stale.any():
            values = with_derived(table.with_columns(table.columns, new).without(stale), {}).values
            for j in np.flatnonzero(stale.any(axis=0)).tolist():
                filled[j][i] = values[table.gaps[j], j]
