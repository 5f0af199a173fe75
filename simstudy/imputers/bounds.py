"""Keeping a column's imputed values within bounds, by rejection."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.numbers import to_numbers
from simstudy.data.table import Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

Bounds = dict[str, tuple[float, float]]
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


def read_bounds(given: Mapping[str, Any], table: Table) -> Bounds:
    """Pairs of numbers or dates as floats. None stands for no bound."""
    bounds = {}
    for name, pair in given.items():
        if table.columns[table.position(name)].categorical:
            raise UserError(f"Column {name} is categorical, so it cannot have bounds.")
        numbers = None
        if isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2:
            numbers = to_numbers(pd.Series(list(pair), dtype=object), force=True)
        if numbers is None or numbers[0] > numbers[1]:
            raise UserError(f"The bounds of {name} must be a pair (low, high), not {pair!r}.")
        low, high = np.where(np.isnan(numbers), [-np.inf, np.inf], numbers)
        bounds[name] = low, high
    return bounds
