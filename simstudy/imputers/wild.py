"""The check of every method's imputed numbers for values far beyond the observed ones."""

from collections.abc import Iterator

import numpy as np

from simstudy.data.coarse import Coarsened
from simstudy.data.table import Completed, Table

RANGES = 3
"""A value is wild if it lies this many times the observed range outside that range."""


def wild_values(completed: Completed) -> Iterator[tuple[str, int]]:
    """An event for each column with wild values, and their number."""
    table = completed.table
    lows, highs = np.fmin.reduce(table.values).tolist(), np.fmax.reduce(table.values).tolist()
    for j, values in completed.filled.items():
        column = table.columns[j]
        censored = isinstance(table, Coarsened) and j in table.intervals
        if column.categorical or column.derived is not None or censored:
            continue
        low, high = lows[j], highs[j]
        wild = np.abs(values - (low + high) / 2) > (RANGES + 0.5) * (high - low)
        if high > low and (n := np.count_nonzero(wild)):
            cause = _extreme_column(table, j, table.gaps[j][wild.sum(axis=0).argmax()])
            where = "" if cause is None else f", in a row where {cause} is extreme"
            yield (
                f"{column.name}: wild values, over {RANGES} ranges beyond those observed{where}",
                int(n),
            )


def _extreme_column(table: Table, j: int, row: int) -> str | None:
    """The number in this row that lies farthest outside its range where column j is observed."""
    others = table.values[table.informative(j)]
    low, high = np.fmin.reduce(others), np.fmax.reduce(others)
    with np.errstate(all="ignore"):
        outside = np.abs(table.values[row] - (low + high) / 2) / (high - low) - 0.5
    outside[~np.isfinite(outside) | [column.categorical for column in table.columns]] = 0
    return table.names[outside.argmax()] if outside.max() > 1 else None
