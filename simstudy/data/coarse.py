"""Cells that are known only to lie in an interval, such as censored and rounded ones.

A column's intervals are an array of (lower, upper) × rows. The ends are equal for an exact value,
and infinite for a gap of which nothing is known.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.data.derived import spread_gaps
from simstudy.data.table import Table


def as_recorded(values: Floats) -> Floats:
    """The intervals of a column in which every value is exact."""
    return np.where(np.isnan(values), [[-np.inf], [np.inf]], values)


@dataclass(frozen=True)
class Coarsened(Table):
    """A table whose `coarse` cells keep their recorded values, but count among the gaps to fill."""

    intervals: Mapping[int, Floats]
    coarse: Bools

    @cached_property
    def gaps(self) -> dict[int, Ints]:
        return self.without(self.coarse).gaps


def coarsen(table: Table, intervals: Mapping[int, Floats]) -> Table:
    """The table with the cells that lie in intervals, and those derived from them, as gaps."""
    if not intervals:
        return table
    coarse = np.zeros(table.values.shape, dtype=bool)
    for j, (lower, upper) in intervals.items():
        coarse[:, j] = lower < upper
    coarse = spread_gaps(table.columns, coarse) & ~np.isnan(table.values)
    return Coarsened(table.columns, table.values, intervals, coarse, ignored=table.ignored)


def coarse_cells(table: Table) -> Bools:
    return table.coarse if isinstance(table, Coarsened) else np.zeros(table.values.shape, bool)
