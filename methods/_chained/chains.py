"""Running one chain of chained equations."""

from collections.abc import Mapping, Sequence

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.events import Record
from simstudy.data.derived import derivations, derived_gaps, incomplete_derived
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table

from .adjusted import AdjustedStep
from .blocks import Block
from .equation import Equation
from .large_step import LargeStep
from .logit_step import LogitStep
from .matching_step import MatchingStep
from .normal_chains import NormalChains
from .products import CrossProducts, can_share


class Chains:
    """The chains of one table. `order` names each of `blocks` by its first column."""

    def __init__(
        self,
        table: Table,
        steps: Mapping[int, Equation | AdjustedStep],
        blocks: Mapping[int, Block],
        order: Sequence[int],
        design: DesignMatrix,
        record: Record,
    ) -> None:
        self._table, self._columns, self._blocks, self._order = table, steps, blocks, order
        self._design, self._record = design, record
        self._imputed: dict[int, Floats] = {}
        self._derived = incomplete_derived(table)
        every: list[Equation | AdjustedStep | Block] = [*steps.values(), *blocks.values()]
        self.fixed = all(step.fixed for step in every)
        needed = {k for step in every for k in step.predictors}
        for k in reversed(self._derived):
            needed.update(derivations(table.columns)[k][1] if k in needed else ())
        self._passive = {k: roots for k, roots in self._derived.items() if k in needed}
        equations = {j: step for j, step in steps.items() if isinstance(step, Equation)}
        self._adjusted = {j: s for j, s in steps.items() if isinstance(s, AdjustedStep)}
        large = {j for j, e in equations.items() if LargeStep.suits(table, j, e, design)}
        self._products = CrossProducts(table, design) if large else None
        self._steps: dict[int, Equation | MatchingStep | LogitStep | LargeStep] = {}
        for j, e in equations.items():
            if self._products and j in large:
                self._steps[j] = LargeStep(j, e, design, self._products)
            elif LogitStep.suits(e):
                self._steps[j] = LogitStep(e, design)
            else:
                self._steps[j] = MatchingStep(e, design) if MatchingStep.suits(e) else e
        compiled = (
            not (large or blocks or self._passive or self._adjusted or record.tracing)
            and NormalChains.suits(equations)
            and all(can_share(table, e, design) for e in equations.values())
        )
        self._compiled = NormalChains(equations, order, design) if compiled else None
        for k in self._derived.keys() - self._passive.keys() if large or compiled else ():
            design.fill(k, np.zeros(len(table.gaps[k])))  # It predicts nothing, but 0 · NaN is NaN.

    def run(
        self, sweeps: int, rng: np.random.Generator, chain: int, overdispersed: bool = False
    ) -> dict[int, Floats]:
        """The values in each column's gaps at the end of a fresh chain."""
        if self._compiled and not overdispersed and (values := self._compiled.run(sweeps, rng)):
            self._imputed.update(values)
        else:
            if self._blocks or not self.fixed:
                self._start(rng, overdispersed)
            for _ in range(sweeps):
                self._sweep(rng)
                if self._record.tracing:
                    for j in sorted(self._imputed.keys() - self._derived.keys()):
                        self._record.trace(self._table.columns[j].name, chain, self._imputed[j])
        for k in self._derived:
            if k not in self._passive:
                self._imputed[k] = derived_gaps(self._table, k, self._imputed)
        return self._imputed

    def _start(self, rng: np.random.Generator, overdispersed: bool) -> None:
        if self._products:
            self._products.restart()
        values = {}
        for j, step in self._columns.items():
            step.restart()
            values[j] = step.observed[
                rng.integers(len(step.observed), size=len(self._table.gaps[j]))
            ]
        for block in self._blocks.values():
            values |= block.start(rng)
        if overdispersed:
            values = {j: np.full_like(drawn, drawn[0]) for j, drawn in values.items()}
        self._fill(values, start=True)

    def _sweep(self, rng: np.random.Generator) -> None:
        for j in self._order:
            if j in self._blocks:
                for values in self._blocks[j].sweep(rng):
                    self._fill(values)
            elif j in self._adjusted:
                self._fill({j: self._adjusted[j].draw(rng, self._imputed)})
            else:
                self._fill({j: self._steps[j].draw(rng)})

    def _fill(self, values: Mapping[int, Floats], start: bool = False) -> None:
        fill = (self._products or self._design).fill
        for j, imputed in values.items():
            if self._blocks or not self.fixed:  # Or else no model reads them.
                fill(j, imputed)
        self._imputed.update(values)
        for k, roots in self._passive.items():
            if start or not roots.isdisjoint(values):
                self._imputed[k] = derived_gaps(self._table, k, self._imputed)
                fill(k, self._imputed[k])
