"""Keeping a column's imputed values within bounds, by rejection."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import derive
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

Bounds = dict[str, tuple[float | None, float | None]]
"""By column, (low, high). None is no bound."""

CLIPPED = "no draw within the bounds, so set to the nearest bound"
_CANDIDATES = 20
_ROUNDS = 5
_LARGEST_DESIGN = 20_000_000


@dataclass(frozen=True)
class Bounded(ColumnMethod):
    """`method`, truncated. Each cell gets several candidates from one draw of the parameters, and
    keeps the first that lies within the bounds."""

    method: ColumnMethod
    low: float
    high: float

    @property
    def traits(self) -> Traits:
        return self.method.traits

    def intervals(self, table: Table, j: int) -> Floats:
        return self.method.intervals(table, j)

    def fit(self, regression: Regression) -> Draw:
        repeated, cells = copy(regression), np.arange(len(regression.x_mis))
        times = int(np.clip(_LARGEST_DESIGN // regression.x_mis.size, 1, _CANDIDATES))
        repeated.x_mis = np.tile(regression.x_mis.T, times).T
        if regression.clusters:
            repeated.clusters = regression.clusters[0], np.tile(regression.clusters[1], times)
        if regression.offset is not None:
            repeated.offset = np.tile(regression.offset, times)
        propose = self.method.fit(repeated)
        regression.start = repeated.start

        def draw(rng: np.random.Generator) -> Floats:
            values, tried = np.full(len(cells), np.nan), 0
            while tried < _ROUNDS * _CANDIDATES and not self._inside(values).all():
                candidates = propose(rng).reshape(-1, len(cells))
                first = candidates[self._inside(candidates).argmax(axis=0), cells]
                values = np.where(self._inside(values), values, first)
                tried += len(candidates)
            outside = int((~self._inside(values)).sum())
            regression.record.count(f"{regression.column.name}: {CLIPPED}", outside)
            return values.clip(self.low, self.high)

        return draw

    def _inside(self, values: Floats) -> np.ndarray:
        return (self.low <= values) & (values <= self.high)


def limits(bounds: Bounds, name: str) -> tuple[float, float]:
    low, high = bounds.get(name, (None, None))
    return -np.inf if low is None else low, np.inf if high is None else high


def check_bounds(bounds: Bounds, table: Table) -> None:
    for name, pair in bounds.items():
        if table.columns[table.position(name)].categorical:
            raise UserError(f"Column {name} is categorical, so it cannot have bounds.")
        if np.greater(*limits(bounds, name)):
            raise UserError(f"The bounds of {name} must be a pair (low, high), not {pair!r}.")


def clip(completed: Completed, bounds: Bounds, record: Record) -> Completed:
    """With each value that is still outside its bounds moved to the nearest, and counted."""
    table, filled, moved = completed.table, dict(completed.filled), False
    for j in sorted(
        filled.keys() & map(table.position, bounds), key=lambda j: bool(table.columns[j].derived)
    ):
        within = filled[j].clip(*limits(bounds, table.names[j]))
        if n := int((within != filled[j]).sum()):
            record.count(f"{table.names[j]}: {CLIPPED}", n)
            filled[j], moved = within, True
            filled = filled if table.columns[j].derived else derive(table, filled, completed.m)
    return replace(completed, filled=filled) if moved else completed
