"""Groups of rows in which a column was never observed, such as a site that did not measure it.

The data cannot say how such a group differs from the others, so every imputer extrapolates to it.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.data.table import Column, Table

_NAMED = 5
"""An event names at most so many levels."""
_GLANCE = 50
"""So many rows usually show that there is no such group."""


def unmeasured_groups(
    table: Table, imputed: Mapping[int, Ints] | None = None, cluster: str | None = None
) -> Iterator[str]:
    """An event for each incomplete column, and each other one that marks such groups in it.

    That is a categorical column by its levels, or a number that varies only among the gaps.
    `imputed` has the gaps that are filled, if not all are. A `cluster` marks no such group, as a
    two-level model provides for one without observations.
    """
    if not (others := _doubtful(table, cluster)):
        return
    factors = [k for k in others if table.columns[k].categorical]
    numbers = np.setdiff1d(others, factors).astype(np.int64)
    for j, gaps in (table.gaps if imputed is None else imputed).items():
        column, seen = table.columns[j], np.flatnonzero(table.informative(j))
        if column.derived is not None or not len(seen):
            continue
        for k in factors:
            factor, codes = table.columns[k], table.values[:, k]
            if not _occurs(codes[seen[:_GLANCE]], factor).all():
                unseen = _occurs(codes[gaps], factor) & ~_occurs(codes[seen], factor)
                if unseen.any():
                    yield _event(column, _at_levels(factor, np.flatnonzero(unseen)))
        first = table.values[np.ix_(seen[:_GLANCE], numbers)]
        for k in numbers[np.fmin.reduce(first) == np.fmax.reduce(first)]:
            values = table.values[:, k]
            value = np.fmin.reduce(values[seen[:_GLANCE]])
            differs = np.abs(values - value) > 0
            if differs[gaps].any() and not differs[seen].any():
                yield _event(column, f"{table.names[k]} is not {value:g}")


def _doubtful(table: Table, cluster: str | None) -> list[int]:
    """The columns that lack a level, or do not vary, in the complete ones of the first rows."""
    first = table.values[:_GLANCE]
    whole = ~np.isnan(first).any(axis=1)
    first = first[whole if table.ignored is None else whole & ~table.ignored[:_GLANCE]]
    return [
        k
        for k, (column, values) in enumerate(zip(table.columns, first.T.tolist(), strict=True))
        if column.name != cluster and len(set(values)) < max(len(column.levels), 2)
    ]


def _occurs(codes: Floats, factor: Column) -> Bools:
    """For each level, whether it is among the codes."""
    return (
        np.bincount(np.fmax(codes, -1).astype(np.int64) + 1, minlength=len(factor.levels) + 1)[1:]
        > 0
    )


def _at_levels(factor: Column, levels: Ints) -> str:
    names = [str(factor.levels[level]) for level in levels[:_NAMED]]
    if len(levels) > _NAMED:
        names.append(f"{len(levels) - _NAMED} more")
    return f"{factor.name} is {' or '.join(names)}"


def _event(column: Column, where: str) -> str:
    return f"{column.name}: never observed where {where}, so extrapolated from the other rows"
