"""Chained equations without the columns that only give another column's upper ends.

Such a column is a part of how a value was recorded. It is neither imputed nor a predictor, and a
blank in it, which means an open interval, stays blank.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Completed, Table, room_for
from simstudy.imputers.protocols import ColumnMethod
from simstudy.imputers.run import cells_to_draw

from ..tobit import Tobit

if TYPE_CHECKING:
    from ..chained import Chained


@dataclass(frozen=True)
class _WithinEnds(Tobit):
    """`tobit` once it has read its intervals, so that it no longer needs their column."""

    ends: Floats = field(kw_only=True, compare=False)

    @property
    def name(self) -> str:
        return Tobit().name

    def intervals(self, table: Table, j: int) -> Floats:
        return self.ends


def upper_ends(settings: Chained) -> set[str]:
    methods = settings.default, *settings.columns.values()
    return {method.upper for method in methods if isinstance(method, Tobit) and method.upper}


def without_ends(settings: Chained, table: Table) -> tuple[Chained, Table]:
    """The same problem, on the table without those columns."""
    columns: dict[str, ColumnMethod] = dict(settings.columns)
    for j, ends in settings.intervals(table).items():
        if isinstance(method := settings.method_of(table.columns[j]), Tobit):
            columns[table.names[j]] = _WithinEnds(**vars(replace(method, upper=None)), ends=ends)
    default = None if isinstance(settings.default, Tobit) else settings.default
    kept = [j for j, name in enumerate(table.names) if name not in upper_ends(settings)]
    narrow = table.with_columns((table.columns[j] for j in kept), table.values[:, kept])
    return replace(settings, default=default, columns=columns), narrow


def with_ends(settings: Chained, table: Table, narrow: Completed) -> Completed:
    """The imputations of the narrower table, as those of the whole one."""
    table = cells_to_draw(settings, table)
    filled = room_for(table, narrow.m)
    filled |= {table.position(narrow.table.names[j]): v for j, v in narrow.filled.items()}
    blank = any(np.isnan(values).any() for values in filled.values())
    return Completed(table, filled, narrow.m, narrow.draws, blank)
