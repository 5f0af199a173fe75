"""m tables column by column, with the work that several statistics share done once."""

from collections.abc import Callable, Hashable, Mapping

import numpy as np

from simstudy.analysis.rule import require_estimable
from simstudy.base.arrays import Floats
from simstudy.base.errors import unknown
from simstudy.data.table import Completed, Draws, Table
from simstudy.numerics.models.linear import LinearFit, fit_linear


class Stack:
    """The completed tables, or one table with its gaps. `terms` are further, computed columns."""

    def __init__(
        self,
        data: Completed | Table,
        terms: Mapping[str, Callable[["Stack"], Floats]] | None = None,
    ) -> None:
        self._terms = terms or {}
        completed = data if isinstance(data, Completed) else None
        self._table = data.table if isinstance(data, Completed) else data
        self._filled = completed.filled if completed else {}
        self.m = completed.m if completed else 1
        self.draws: Mapping[str, Draws] = completed.draws if completed else {}
        self._columns: dict[str, Floats] = {}
        self._sorted: dict[str, Floats] = {}
        self._fits: dict[tuple[str, ...], list[tuple[LinearFit, float]]] = {}

    def __getitem__(self, name: str) -> Floats:
        """Tables × rows. A categorical column counts its levels from 0."""
        if name in self._terms and name not in self._columns:
            self._columns[name] = self._terms[name](self)
        if name not in self._columns:
            j = self._table.position(name)
            values = self._columns[name] = np.empty((self.m, len(self._table)))
            values[:] = self._table.values[:, j]
            if j in self._filled:
                values[:, self._table.gaps[j]] = self._filled[j]
        return self._columns[name]

    def indicator(self, name: str, level: Hashable) -> Floats:
        """1 where the column has this level or value, 0 where it has another, and NaN in a gap."""
        column, values = self._table.columns[self._table.position(name)], self[name]
        if column.categorical and level not in column.levels:
            raise unknown("level", level, column.levels, f"of column {name}")
        code = column.levels.index(level) if column.categorical else level
        return np.where(np.isnan(values), np.nan, values == code)

    def ordered(self, name: str) -> Floats:
        if name not in self._sorted:
            self._sorted[name] = np.sort(self[name], axis=1)
        return self._sorted[name]

    def regressions(self, outcome: str, *predictors: str) -> list[tuple[LinearFit, float]]:
        """Each table's least-squares fit with an intercept, and its total sum of squares."""
        key = (outcome, *predictors)
        if key not in self._fits:
            self._fits[key] = [self._regression(key, i) for i in range(self.m)]
        return self._fits[key]

    def _regression(self, names: tuple[str, ...], i: int) -> tuple[LinearFit, float]:
        x = np.array([self[name][i] for name in names])
        if self._table.gaps and not self._filled:
            x = x[:, ~np.isnan(x).any(axis=0)]
        y, x[0] = x[0].copy(), 1.0
        fit = fit_linear(x.T, y)
        require_estimable(names, fit.aliased)
        y -= y.sum() / len(y)
        return fit, float(y @ y)
