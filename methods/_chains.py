"""Running one chain of chained equations."""

from collections.abc import Mapping, Sequence

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.derived import derivations, roots
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.study.method import Record

from ._equation import Equation
from ._normal_chains import NormalChains, suits


class Chains:
    def __init__(
        self,
        table: Table,
        equations: Mapping[int, Equation],
        order: Sequence[int],
        design: DesignMatrix,
        record: Record,
    ) -> None:
        self._table, self._equations, self._order = table, equations, order
        self._design, self._record = design, record
        self._derived = {
            j: (expression, roots(table.columns, j))
            for j, (expression, _) in derivations(table.columns).items()
            if j in table.gaps
        }
        compiled = suits(equations) and not (self._derived or record.tracing)
        self._compiled = NormalChains(equations, order, design) if compiled else None
        self._observed = dict(zip(table.names, table.values.T, strict=True))
        self._current = {name: x.copy() for name, x in self._observed.items() if self._derived}
        self._imputed: dict[int, Floats] = {}

    def run(self, sweeps: int, rng: np.random.Generator, chain: int) -> dict[int, Floats]:
        """The values in each column's gaps at the end of a fresh chain."""
        if self._compiled:
            return self._compiled.run(sweeps, rng)
        for j, equation in self._equations.items():
            self._fill(j, rng.choice(equation.observed, len(equation.missing_rows)))
        for j in self._derived:
            self._derive(j)
        for _ in range(sweeps):
            for j in self._order:
                self._fill(j, self._equations[j].draw(rng))
                for k, (_, sources) in self._derived.items():
                    if j in sources:
                        self._derive(k)
            if self._record.tracing:
                for j in self._equations:
                    self._record.trace(self._table.names[j], chain, self._imputed[j])
        return self._imputed

    def _fill(self, j: int, values: Floats) -> None:
        self._imputed[j] = values
        self._design.fill(j, values)
        if self._derived:
            self._current[self._table.columns[j].name][self._table.gaps[j]] = values

    def _derive(self, j: int) -> None:
        expression, rows = self._derived[j][0], self._table.gaps[j]
        sources = {name: self._current[name][rows] for name in expression.sources}
        values = expression(sources, self._observed)
        if not np.isfinite(values).all():
            raise ValueError(
                f"{expression.text} is not finite at some imputed values. Impute its columns by "
                "pmm, or bound them, as in log(max(x, min_observed(x)))"
            )
        self._fill(j, values)
