"""Chained equations, with a method for each column.

van Buuren et al. (2006). Each chain starts every gap at a random observed value of its column.
It then sweeps `maxit` times over the incomplete columns, and redraws each from a model that is
fitted to the rows where it is observed, at the current values of its predictors.

A model whose predictors are all complete is fitted once. If all models are, one sweep is enough.
A derived column is recomputed whenever a source changes, and by default does not predict it.
The columns of a block are imputed together, by `mpmm`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import incomplete_derived
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Completed, Draws, Kind, Table, room_for
from simstudy.imputers.bounds import Bounded
from simstudy.imputers.protocols import BlockMethod, ColumnMethod, Imputer
from simstudy.imputers.run import cells_to_draw
from simstudy.imputers.traits import Traits

from ._chained.blocks import Block, Pattern, find_patterns
from ._chained.chains import Chains
from ._chained.equation import Equation
from ._chained.predictors import Predictors, chosen, with_transforms
from ._families.coarse import CoarseNormal
from .logreg import Logreg
from .mpmm import Mpmm
from .pmm import Pmm
from .polr import Polr
from .polyreg import Polyreg

_BY_KIND: dict[Kind, ColumnMethod] = {
    Kind.CONTINUOUS: Pmm(),
    Kind.SEMICONTINUOUS: Pmm(),
    Kind.BINARY: Logreg(),
    Kind.ORDINAL: Polr(),
    Kind.NOMINAL: Polyreg(),
}
_MOST_COEFFICIENTS = 500


@dataclass(frozen=True)
class Chained(Imputer):
    """Chained equations. A column takes its method from `columns`, `default` or its kind.

    Without `blocks`, the incomplete columns that share a block method form a block.
    """

    default: ColumnMethod | None = None
    columns: dict[str, ColumnMethod] = field(default_factory=dict)
    maxit: PositiveInt = 10
    predictors: Predictors = field(default_factory=dict)
    visit: Literal["left_to_right", "monotone"] | list[str] = "left_to_right"
    ordinal_predictors: Literal["dummies", "codes"] = "dummies"
    blocks: list[list[str]] = field(default_factory=list)

    models_use_derived: ClassVar[bool] = True

    @cached_property
    def traits(self) -> Traits:
        each = [method.traits for method in (self.default or Pmm(), *self.columns.values())]
        return Traits(
            "van Buuren et al. (2006)",
            proper=all(one.proper for one in each),
            deterministic=all(one.deterministic for one in each),
            derived="itself",
            coarse=any(one.coarse for one in each),
            files=tuple(file for one in each for file in one.files),
        )

    def check(self, table: Table) -> None:
        table, wider = self._tables(table)
        predictors = self._predictors(table, wider)
        for name in self.columns:
            if table.columns[table.position(name)].derived is not None:
                raise UserError(f"{name} is derived, so it takes no method. Only tti imputes it.")
        for j in self._order(table):
            self.method_of(table.columns[j]).check_predictors(wider, j, predictors(j))
        self._patterns(wider, predictors)

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        table, wider = self._tables(table)
        design = DesignMatrix(wider, ordinal_as_number=self.ordinal_predictors == "codes")
        predictors, blocks, equations = self._predictors(table, wider), {}, {}
        for j, patterns in self._patterns(wider, predictors).items():
            if len(patterns) > 1 or len(patterns[0].targets) > 1:
                method = self.method_of(table.columns[j])
                assert isinstance(method, BlockMethod)
                blocks[j] = Block(wider, patterns, method, design, record)
        order = self._order(table)
        for first, block in blocks.items():  # A block is visited where its first column would be.
            place = next(i for i, j in enumerate(order) if j in block.columns)
            order[place:] = [first, *(j for j in order[place:] if j not in block.columns)]
        for j in dict.fromkeys(order):
            if j not in blocks:
                own = self.method_of(table.columns[j])
                equations[j] = Equation(wider, j, predictors(j), own, design, record)
        chains = Chains(wider, equations, blocks, order, design, record)
        sweeps = 1 if chains.fixed else self.maxit

        filled, drawn = room_for(table, m), defaultdict(list)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            values = chains.run(sweeps, chain_rng, chain)
            for j in filled:
                filled[j][chain] = values[j]
            for j, equation in equations.items():
                if equation.regression.drawn and not equation.screened:
                    drawn[j].append(equation.regression.drawn)
        draws = {}
        for j, parameters in drawn.items():
            coef, sigma = map(np.array, zip(*parameters, strict=True))
            draws[table.names[j]] = Draws(design.slopes(equations[j].terms, coef), sigma)
        return Completed(table, filled, m, draws)

    def intervals(self, table: Table) -> dict[int, Floats]:
        """Of the columns whose method redraws coarse cells. As the default, it names its column."""
        methods = dict(self.columns)
        if isinstance(self.default, CoarseNormal):
            if self.default.column is None:
                raise UserError(f"{self.default.name} needs `column`, the one to redraw.")
            methods.setdefault(self.default.column, self.default)
        coarse = [table.position(name) for name in methods if methods[name].traits.coarse]
        return {j: self.method_of(table.columns[j]).intervals(table, j) for j in coarse}

    def within(self, bounds: Mapping[str, tuple[float, float]], table: Table) -> "Chained":
        """A column's own method rejects what is out of bounds. A block's cannot."""
        wrapped = {}
        for column in (table.columns[j] for j in table.gaps):
            if column.name in bounds and column.derived is None:
                method = self.method_of(column)
                if not isinstance(method, BlockMethod):
                    wrapped[column.name] = Bounded(method, *bounds[column.name])
        return replace(self, columns=self.columns | wrapped)

    def _tables(self, table: Table) -> tuple[Table, Table]:
        """The table to complete, and the same with the predictors that are expressions."""
        return cells_to_draw(self, table), cells_to_draw(
            self, with_transforms(self.predictors, table)
        )

    def method_of(self, column: Column) -> ColumnMethod:
        default = self.default
        if isinstance(default, CoarseNormal) and default.column != column.name:
            default = None
        method = self.columns.get(column.name) or default or _BY_KIND[column.kind]
        if any(column.name in block for block in self.blocks) and not isinstance(
            method, BlockMethod
        ):
            if column.name in self.columns:
                raise UserError(f"{column.name} is in a block, which {method.name} cannot impute.")
            return Mpmm()
        if column.kind not in method.traits.kinds:
            name, suitable = method.name, _BY_KIND[column.kind].name
            raise UserError(
                f"{name} cannot impute {column.name}, which is {column.kind}. "
                f"The setting columns.{column.name}={suitable} would do."
            )
        return method

    def suited_to(self, table: Table, helpers: Collection[str], record: Record) -> "Chained":
        """With `pmm` where a default logit model would be too large to fit quickly,
        and for the `helpers`, which only predict, where `default` cannot impute them."""
        if self.default and not helpers:
            return self
        wider, spared = with_transforms(self.predictors, table), {}
        predictors = self._predictors(table, wider)
        sizes = np.array([max(len(column.levels) - 1, 1) for column in wider.columns])
        for j in self._order(table):
            column = table.columns[j]
            if any(column.name in names for names in (self.columns, *self.blocks)):
                continue
            if (
                self.default
                and column.name in helpers
                and column.kind not in self.default.traits.kinds
            ):
                spared[column.name] = Pmm()
            elif column.categorical and not self.default:
                terms = sizes[predictors(j)].sum()
                size = sizes[j] + terms * (1 if column.kind is Kind.ORDINAL else sizes[j])
                if size > _MOST_COEFFICIENTS:
                    spared[column.name] = Pmm()
                    record.count(f"{column.name}: pmm, as a logit would have {size} coefficients")
        return replace(self, columns=self.columns | spared) if spared else self

    def _predictors(self, table: Table, wider: Table) -> Callable[[int], list[int]]:
        lists, derived = chosen(self.predictors, wider), incomplete_derived(table)

        def of(j: int) -> list[int]:
            barred = {k for k in derived if j in derived[k] or not self.models_use_derived} | {j}
            return lists.get(j, [k for k in range(len(table.columns)) if k not in barred])

        return of

    def _patterns(
        self, table: Table, predictors: Callable[[int], list[int]]
    ) -> dict[int, list[Pattern]]:
        """Each block's patterns, under its first incomplete column."""
        derived = incomplete_derived(table)
        methods = {j: self.method_of(table.columns[j]) for j in table.gaps if j not in derived}
        named = [name for block in self.blocks for name in dict.fromkeys(block)]
        for name in named:
            if named.count(name) > 1:
                raise UserError(f"{name} is in two blocks.")
        blocks = [sorted(methods.keys() & map(table.position, block)) for block in self.blocks]
        if not self.blocks:
            shared = {j: method for j, method in methods.items() if isinstance(method, BlockMethod)}
            blocks = [[j for j in shared if shared[j] == one] for one in set(shared.values())]
        sources, found = derived if self.models_use_derived else {}, {}
        for block in sorted(filter(None, blocks)):
            if any(methods[j] != methods[block[0]] for j in block):
                names = ", ".join(table.names[j] for j in block)
                raise UserError(f"The columns of the block {names} need the same settings.")
            found[block[0]] = find_patterns(table, block, predictors, sources)
        return found

    def _order(self, table: Table) -> list[int]:
        modelled = [j for j in table.gaps if table.columns[j].derived is None]
        if self.visit == "left_to_right":
            return modelled
        if self.visit == "monotone":
            return sorted(modelled, key=lambda j: len(table.gaps[j]))
        order = [j for j in map(table.position, self.visit) if j in modelled]
        if left_out := [table.names[j] for j in modelled if j not in order]:
            raise UserError(f"visit leaves out incomplete columns: {', '.join(left_out)}.")
        return order


METHOD = Chained
