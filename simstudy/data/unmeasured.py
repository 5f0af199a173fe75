"""Groups of rows in which a column was never observed, such as a site that did not measure it.

The data cannot say how such a group differs from the others, so every imputer extrapolates to it.
"""

from collections.abc import Iterator

import numpy as np

from simstudy.base.arrays import Ints
from simstudy.data.table import Column, Table

_NAMED = 5
"""An event names at most so many levels."""
_GLANCE = 20
"""A number that varies within so many rows need not be read any further."""


def unmeasured_groups(table: Table) -> Iterator[str]:
    """An event for each incomplete column, and each other one that marks such groups in it.

    That is a categorical column by its levels, or a number that varies only among the gaps.
    """
    factors = [k for k, column in enumerate(table.columns) if column.categorical]
    numbers = np.array([not column.categorical for column in table.columns])
    # Each level of each factor has a code of its own, after one for that factor's gaps.
    ends = np.cumsum([0, *(len(table.columns[k].levels) + 1 for k in factors)])
    codes = np.fmax(table.values[:, factors], -1).astype(np.int64, order="C") + ends[:-1] + 1
    totals = np.bincount(codes.ravel(), minlength=ends[-1])
    totals[ends[:-1]] = 0
    for j, gaps in table.gaps.items():
        column, seen = table.columns[j], np.flatnonzero(~np.isnan(table.values[:, j]))
        if column.derived is not None or not len(seen):
            continue
        unseen = np.bincount(codes[gaps].ravel(), minlength=ends[-1]) == totals
        unseen &= totals > 0
        for i in dict.fromkeys(ends.searchsorted(unseen.nonzero()[0]) - 1):
            levels = unseen[ends[i] + 1 : ends[i + 1]].nonzero()[0]
            yield _event(column, _at_levels(table.columns[factors[i]], levels))
        first = table.values[seen[:_GLANCE]]
        for k in (numbers & (np.fmin.reduce(first) == np.fmax.reduce(first))).nonzero()[0]:
            value, other = np.fmin.reduce(first[:, k]), table.values[:, k]
            differs = (other < value) | (other > value)
            if differs[gaps].any() and not differs[seen].any():
                yield _event(column, f"{table.columns[k].name} is not {value:g}")


def _at_levels(factor: Column, levels: Ints) -> str:
    names = [str(factor.levels[level]) for level in levels[:_NAMED]]
    if len(levels) > _NAMED:
        names.append(f"{len(levels) - _NAMED} more")
    return f"{factor.name} is {' or '.join(names)}"


def _event(column: Column, where: str) -> str:
    return f"{column.name}: never observed where {where}, so extrapolated from the other rows"
