"""A step of chained equations for a column with clusters, an offset or a skip pattern."""

from collections.abc import Mapping

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.imputers.offsets import Offset
from simstudy.imputers.protocols import ColumnMethod
from simstudy.imputers.skips import Skips

from .clusters import ClusteredDesign
from .equation import Equation


class AdjustedStep:
    """An `Equation` on the rows that are asked the question, or on one row for each cluster.

    A skipped cell holds a constant while the chain runs, so that it can predict other columns.
    """

    def __init__(
        self,
        table: Table,
        j: int,
        predictors: list[int],
        method: ColumnMethod,
        design: DesignMatrix,
        record: Record,
        offset: Offset | None,
        skips: Skips,
    ) -> None:
        self._table, self._j, self._method, self._design = table, j, method, design
        self._record, self._offset, self._skips = record, offset, skips
        self._regressors, self.observed = predictors, table.observed(j)
        shifting = map(table.position, offset.sources if offset else ())
        self.predictors = sorted({*predictors, *shifting, *skips.gates.get(j, ())})
        self.fixed = not any(k in table.gaps for k in self.predictors)
        self._asked = np.ones(len(table), dtype=bool)
        self._equation: Equation | None = None
        self._built = False
        self._opens = [k for k, gates in skips.gates.items() if j in gates and skips.only_asked(k)]

    def restart(self) -> None:
        if self._equation:
            self._equation.restart()

    def draw(self, rng: np.random.Generator, imputed: Mapping[int, Floats]) -> Floats:
        """New values for the column's gaps, given the current ones of all columns."""
        table, j = self._table, self._j
        asked = self._skips.asked(j, imputed) if j in self._skips.gates else self._asked
        if not (self._built and np.array_equal(asked, self._asked)):
            self._asked, self._built = asked, True
            self._build()
        values = table.values[:, j].copy()
        if equation := self._equation:
            if self._offset:
                equation.set_offset(self._offset(table, imputed, equation.missing_rows))
            values[equation.missing_rows] = equation.draw(rng)
            if self._offset and equation.constant and not table.columns[j].categorical:
                shift = equation.regression.offset
                values[equation.missing_rows] = self._offset.scale * equation.observed[0] + shift
        values = np.where(asked[table.gaps[j]], values[self._copied], self._skipped_value())
        for k in self._opens:
            self._skips.open_gate(j, k, values, imputed, rng)
        return values

    def _build(self) -> None:
        """The equation, and for each gap the row that it is `_copied` from."""
        table, j, design, gaps = self._table, self._j, self._design, self._table.gaps[self._j]
        seen, predictors, terms = table.informative(j) & self._asked, self._regressors, None
        rows: tuple[Ints, Ints] = np.flatnonzero(seen), gaps[self._asked[gaps]]
        self._copied = gaps
        if isinstance(design, ClusteredDesign) and j in design.cluster_level:
            first, recorded = design.clusters.first, ~np.isnan(table.values[:, j])
            informing = np.ones(len(table), bool) if table.ignored is None else ~table.ignored
            own, wanted = first(seen), design.clusters.codes[gaps]
            source = own[wanted]
            for fallback in (recorded, self._asked & informing, self._asked):
                found = first(fallback)[wanted]
                usable = (source < 0) & (found >= 0) & (informing[found] | ~informing[gaps])
                source = np.where(usable, found, source)
            self._copied = np.where(source < 0, gaps, source)
            rows = own[own >= 0], np.unique(source[(source >= 0) & ~recorded[source]])
            terms = design.cluster_terms(predictors)
            predictors = [
                k for k in predictors if k in design.cluster_level - {design.clusters.column}
            ]
        self._equation = None
        if not len(rows[1]):
            return
        if not len(rows[0]):
            raise UserError(f"{table.names[j]} is never observed where its only_if holds.")
        self._equation = Equation(
            table, j, predictors, self._method, design, self._record, rows, terms
        )
        self._equation.fixed = self.fixed
        if isinstance(design, ClusteredDesign) and terms is None:
            codes = design.clusters.codes
            self._equation.regression.clusters = codes[rows[0]], codes[rows[1]]

    def _skipped_value(self) -> float:
        """The commonest value that is recorded where the question is not asked, or else any."""
        table, j = self._table, self._j
        recorded = table.values[table.informative(j) & ~self._asked, j]
        if len(recorded):
            values, counts = np.unique(recorded, return_counts=True)
            return float(values[counts.argmax()])
        return float(np.quantile(self.observed, 0.5, method="lower"))
