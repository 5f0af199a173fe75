"""The settings that say which cells of a column are censored."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.coarse import as_recorded
from simstudy.data.table import Table


@dataclass(frozen=True)
class Censoring:
    """A value at or under `below` is known only to be under it, and likewise for `above`.

    `event` names a column of 0 and 1, or false and true. Where it is 0, the true value lies above
    the recorded one.
    """

    below: float | None = None
    above: float | None = None
    event: str | None = None

    def intervals(self, table: Table, j: int) -> Floats:
        name, y = table.names[j], table.values[:, j]
        if self.below is not None and self.above is not None and self.below >= self.above:
            raise UserError(f"The limit `below` of {name} must be less than its limit `above`.")
        lower, upper = intervals = as_recorded(y)
        if self.below is not None:
            lower[y <= self.below], upper[y <= self.below] = -np.inf, self.below
        if self.above is not None:
            lower[y >= self.above], upper[y >= self.above] = self.above, np.inf
        if self.event is not None:
            upper[_events(table, self.event, j) == 0] = np.inf
        if len(np.unique(y[lower == upper])) < 2:
            raise UserError(f"Column {name} needs two different values that are not censored.")
        return intervals


def _events(table: Table, name: str, j: int) -> Floats:
    k, recorded = table.position(name), ~np.isnan(table.values[:, j])
    column, events = table.columns[k], table.values[:, k]
    if np.isnan(events[recorded]).any():
        raise UserError(f"The event column {name} is missing where {table.names[j]} is not.")
    if column.categorical:
        meanings = np.array([{0: 0, 1: 1, "0": 0, "1": 1}.get(x, -1) for x in column.levels])
        events = meanings[np.nan_to_num(events).astype(int)]
    if not np.isin(events[recorded], (0, 1)).all():
        raise UserError(f"The event column {name} must be 1 for an event and 0 for censoring.")
    return events
