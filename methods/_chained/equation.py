"""One column's model within chained equations."""

from functools import partial

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.events import Record
from simstudy.data.coarse import Coarsened
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.numerics.models.screening import strongest, too_many


class Equation:
    """The regression of one incomplete column on its predictors, refitted when those change.

    By default it is fitted to all the column's informative rows, and draws all its gaps. `rows`
    gives others for both, and `terms` others than all those of its predictors.
    """

    def __init__(
        self,
        table: Table,
        j: int,
        predictors: list[int],
        method: ColumnMethod,
        design: DesignMatrix,
        record: Record,
        rows: tuple[Ints, Ints] | None = None,
        terms: Ints | None = None,
    ) -> None:
        column, self.method, self._design = table.columns[j], method, design
        self.predictors, self.terms = (
            predictors,
            design.terms(predictors) if terms is None else terms,
        )
        self.observed_rows, self.missing_rows = rows or (
            np.flatnonzero(table.informative(j)),
            table.gaps[j],
        )
        self.observed = table.values[:, j][self.observed_rows]
        if not len(self.observed):
            raise ValueError(f"column {column.name} has no observed value")
        self.fixed = not any(k in table.gaps for k in predictors)
        self.constant = self.observed.min() == self.observed.max()
        self.screened = too_many(len(self.terms) - 1, len(self.observed))
        self._draw: Draw | None = None
        self._levels: Floats | None = None
        y, n_levels = self.observed, 0
        if column.categorical:  # Only the levels that occur are modelled, and so imputed.
            levels = np.flatnonzero(np.bincount(y.astype(np.int64))).astype(np.float64)
            n_levels = len(levels)
            if n_levels < len(column.levels):
                self._levels, y = levels, levels.searchsorted(y).astype(np.float64)
        labels = [design.labels[term] for term in self.terms]
        self.regression = Regression(column, y, n_levels, labels, record)
        both = self.observed_rows, self.missing_rows
        self.regression.current = lambda: design.current(j, predictors, np.union1d(*both))
        if isinstance(table, Coarsened) and (ends := table.intervals.get(j)) is not None:
            self.regression.intervals = ends[:, self.observed_rows], ends[:, self.missing_rows]
            self.constant = False

    def restart(self) -> None:
        """Forget the last fit, so that a chain does not depend on the one before it."""
        self.regression.start = None

    def set_offset(self, offset: Floats) -> None:
        """For the next fit. An offset by level keeps the levels that are modelled."""
        if offset.ndim == 2 and self._levels is not None:
            offset = offset[self._levels.astype(int)]
        self.regression.offset = offset[1] - offset[0] if offset.shape[:-1] == (2,) else offset

    def draw(self, rng: np.random.Generator) -> Floats:
        if self.constant:
            self.regression.report("constant, so filled with its one value")
            return np.full(len(self.missing_rows), self.observed[0])
        if self.fixed:
            self._draw = self._draw or self._fit()
            values = self._draw(rng)
        else:
            values = self._fit()(rng)
            del self.regression.x_obs, self.regression.x_mis  # Else each column holds a table.
        return values if self._levels is None else self._levels[values.astype(int)]

    def _fit(self) -> Draw:
        regression, design, terms = self.regression, self._design, self.terms
        if self.screened:
            kept = strongest(design.take(self.observed_rows, terms[1:]), regression.y)
            for term in np.delete(terms[1:], kept):
                regression.report(f"too few observed values, dropped {design.labels[term]}")
            terms = np.append(0, terms[1:][kept])
            regression.terms, regression.start = [design.labels[term] for term in terms], None
        regression.scales = partial(design.scales, terms)
        regression.x_obs = design.take(self.observed_rows, terms)
        regression.x_mis = design.take(self.missing_rows, terms)
        return self.method.fit(regression)
