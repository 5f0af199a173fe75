"""Named statistics as a scenario's analysis."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simstudy.analysis.estimands.parts import Statistic
from simstudy.analysis.estimands.stack import Stack
from simstudy.analysis.estimands.weighted import weighted
from simstudy.base.arrays import Estimates, Floats
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table


class Statistics:
    """Use the object as a scenario's `analyse`, and `declare` in its `estimands`."""

    def __init__(
        self,
        parts: Mapping[str, Statistic],
        terms: Mapping[str, Callable[[Stack], Floats]] | None = None,
    ) -> None:
        self.parts, self._terms = dict(parts), terms

    def __call__(self, design: Any, completed: Completed, record: Record) -> Estimates:
        return self.with_gaps(design, completed, record)

    def with_gaps(self, design: Any, data: Completed | Table, record: Record) -> Estimates:
        """In an incomplete table, each statistic uses the rows that have its own columns."""
        stack = Stack(data, self._terms)
        results = np.array([part(stack) for part in self.parts.values()])
        return results[:, 0].T, results[:, 1].T, results[:, 2].sum(axis=1) / stack.m

    def weighted(self, design: Any, table: Table, weights: Floats) -> Estimates | None:
        """See `Problem.analyse_weighted`."""
        stack = Stack(table, self._terms)
        results = [r for part in self.parts.values() if (r := weighted(part, stack, weights))]
        if len(results) < len(self.parts):
            return None
        estimates, influences, dfcom = map(np.array, zip(*results, strict=True))
        return estimates[None], influences.T, dfcom

    def of(self, table: Table) -> dict[str, float]:
        """The values in one table, such as a finite population."""
        estimates = self.with_gaps(None, table, Record())[0][0]
        return dict(zip(self.parts, estimates.tolist(), strict=True))

    def declare(self, truths: Mapping[str, float]) -> dict[str, dict[str, Any]]:
        return {
            name: {"truth": float(truths[name]), "columns": part.columns, "scale": part.scale}
            | {"has_variance": part.has_variance, "optional": part.optional}
            for name, part in self.parts.items()
        }
