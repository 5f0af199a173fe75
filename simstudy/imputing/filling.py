"""From imputed floats to cells of the user's own dtypes."""

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.coarse import coarse_cells
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.numbers import from_numbers, lattice
from simstudy.data.table import Completed, Table
from simstudy.imputers.bounds import CLIPPED, Bounds
from simstudy.imputing.frames import ImputedCells

_UNBOUNDED = -np.inf, np.inf


def settle(
    completed: Completed, series: dict[str, pd.Series], bounds: Bounds, record: Record
) -> Completed:
    """Move each imputed number to the nearest that its bounds and its dtype allow."""
    table, filled = completed.table, dict(completed.filled)

    def move(j: int) -> None:
        name = table.names[j]
        limits = bounds.get(name, _UNBOUNDED)
        within = filled[j].clip(*limits)
        record.count(f"{name}: {CLIPPED}", int((within != filled[j]).sum()))
        filled[j] = representable(within, series[name], table.observed(j), limits)
        event = f"{name}: rounded to what its dtype {series[name].dtype} can hold"
        record.count(event, int((filled[j] != within).sum()))

    numbers = [j for j in filled if not table.columns[j].categorical]
    derived = [j for j in numbers if table.columns[j].derived is not None]
    for j in numbers:
        if j not in derived:
            move(j)
    if derived:
        _derive_again(completed, filled)
    for j in derived:
        move(j)
    return Completed(table, filled, completed.m)


def as_cells(
    series: pd.Series, categorical: bool, known: Floats, rows: Ints, values: Floats
) -> ImputedCells:
    """`known` is the series as floats. A value that occurs in it is copied from there, exactly."""
    values = values.ravel()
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
    values: Floats, series: pd.Series, observed: Floats, limits: tuple[float, float] = _UNBOUNDED
) -> Floats:
    """The nearest values that the series can hold. Its `observed` values are among them."""
    allowed = lattice(series, observed)
    if allowed and not allowed.step:
        return values
    own = np.unique(observed)
    above = own.searchsorted(values)
    if allowed:
        new = own.take(above, mode="clip") != values
        moved = np.where(new, allowed.nearest(values, *limits), values)
    else:
        own = own[(limits[0] <= own) & (own <= limits[1])]
        moved = (
            own[(own[:-1] / 2 + own[1:] / 2).searchsorted(values)] if len(own) else values + np.nan
        )
    if not ((limits[0] <= moved) & (moved <= limits[1])).all():
        raise UserError(f"Column {series.name} can hold no value within its bounds.")
    return moved


def _derive_again(before: Completed, filled: dict[int, Floats]) -> None:
    """Recompute the derived cells whose sources have been moved."""
    table = before.table
    gaps = np.isnan(table.values) | coarse_cells(table)
    derived = [column.derived is not None for column in table.columns]
    for i, (old, new) in enumerate(zip(before, Completed(table, filled, before.m), strict=True)):
        stale = spread_gaps(table.columns, old != new) & gaps & derived
        if stale.any():
            values = with_derived(Table(table.columns, new).without(stale), {}).values
            for j in np.flatnonzero(stale.any(axis=0)).tolist():
                filled[j][i] = values[table.gaps[j], j]
