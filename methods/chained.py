"""Chained equations, with a method for each column.

van Buuren et al. (2006). Each chain starts every gap at a random observed value of its column.
It then sweeps `maxit` times over the incomplete columns, and redraws each from a model that is
fitted to the rows where it is observed, at the current values of its predictors.

A model whose predictors are all complete is fitted once. If all models are, one sweep is enough.
A derived column is recomputed whenever a source changes, and by default does not predict it.
The columns of a block are imputed together, by `mpmm`.

`indicators` makes the other columns' missingness indicators predictors (Tompsett et al. 2018).
With `start="overdispersed"`, all of a column's gaps start at the same random observed value, so
that the chains begin far apart. `visit="hybrid"` is described in `_chained.hybrid`.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Draws, Kind, Table, room_for
from simstudy.imputers.bounds import Bounds, check_bounds, clip
from simstudy.imputers.offsets import Delta
from simstudy.imputers.protocols import BlockMethod, ColumnMethod, Imputer
from simstudy.imputers.traits import Traits

from ._chained.equation import Equation
from ._chained.hybrid import check_hybrid, impute_hybrid
from ._chained.plan import Plan
from ._chained.predictors import Predictors
from ._chained.upper_ends import upper_ends, with_ends, without_ends
from ._families.coarse import CoarseNormal
from .binary_2l import Binary2l
from .logreg import Logreg
from .mpmm import Mpmm
from .pmm import Pmm
from .pmm_2l import Pmm2l
from .polr import Polr
from .polyreg import Polyreg

_BY_KIND: dict[Kind, ColumnMethod] = {
    Kind.CONTINUOUS: Pmm(),
    Kind.SEMICONTINUOUS: Pmm(),
    Kind.BINARY: Logreg(),
    Kind.ORDINAL: Polr(),
    Kind.NOMINAL: Polyreg(),
}
_TWO_LEVEL: dict[Kind, ColumnMethod] = {
    kind: Binary2l() if kind in (Kind.BINARY, Kind.NOMINAL) else Pmm2l() for kind in Kind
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
    visit: Literal["left_to_right", "monotone", "hybrid"] | list[str] = "left_to_right"
    ordinal_predictors: Literal["dummies", "codes"] = "dummies"
    blocks: list[list[str]] = field(default_factory=list)
    bounds: Bounds = field(default_factory=dict)
    cluster: str | None = None
    delta: Delta = field(default_factory=dict)
    indicators: bool = False
    only_if: dict[str, str] = field(default_factory=dict)
    survival: str | None = None
    start: Literal["random", "overdispersed"] = "random"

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
            ignores=True,
            uses_formula=any(one.uses_formula for one in each),
            files=tuple(file for one in each for file in one.files),
        )

    def check(self, table: Table) -> None:
        if upper_ends(self):
            return Chained.check(*without_ends(self, table))
        plan = Plan(self, table)
        for name in self.columns:
            if table.columns[table.position(name)].derived is not None:
                raise UserError(f"{name} is derived, so it takes no method. Only tti imputes it.")
        check_bounds(self.bounds, table)
        if self.visit == "hybrid":
            check_hybrid(self)
        for j in plan.order:
            self.method_of(table.columns[j]).check_predictors(plan.wider, j, plan.predictors(j))
            plan.check_column(j)

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        if upper_ends(self):
            narrow = Chained.impute(*without_ends(self, table), m, rng, record)
            return with_ends(self, table, narrow)
        if self.visit == "hybrid":
            return impute_hybrid(self, table, m, rng, record)
        plan = Plan(self, table)
        table, (design, steps, chains) = plan.table, plan.chains(record)
        sweeps = 1 if chains.fixed else self.maxit
        equations = {j: step for j, step in steps.items() if isinstance(step, Equation)}
        filled, drawn = room_for(table, m), defaultdict(list)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            values = chains.run(sweeps, chain_rng, chain, self.start == "overdispersed")
            for j in filled:
                filled[j][chain] = values[j]
            for j, equation in equations.items():
                if equation.regression.drawn and not equation.screened:
                    drawn[j].append(equation.regression.drawn)
        draws = {}
        for j, parameters in drawn.items():
            coef, sigma = map(np.array, zip(*parameters, strict=True))
            draws[table.names[j]] = Draws(design.slopes(equations[j].terms, coef), sigma)
        completed = clip(Completed(table, filled, m, draws), self.bounds, record)
        return plan.skips.blank(completed) if self.only_if else completed

    def intervals(self, table: Table) -> dict[int, Floats]:
        """Of the columns whose method redraws coarse cells. As the default, it names its column."""
        methods = dict(self.columns)
        if isinstance(self.default, CoarseNormal):
            if self.default.column is None:
                raise UserError(f"{self.default.name} needs `column`, the one to redraw.")
            methods.setdefault(self.default.column, self.default)
        coarse = [table.position(name) for name in methods if methods[name].traits.coarse]
        return {j: self.method_of(table.columns[j]).intervals(table, j) for j in coarse}

    def method_of(self, column: Column) -> ColumnMethod:
        default = self.default
        if isinstance(default, CoarseNormal) and default.column != column.name:
            default = None
        by_kind = _BY_KIND if self.cluster is None else _TWO_LEVEL
        method = self.columns.get(column.name) or default or by_kind[column.kind]
        if any(column.name in block for block in self.blocks) and not isinstance(
            method, BlockMethod
        ):
            if column.name in self.columns:
                raise UserError(f"{column.name} is in a block, which {method.name} cannot impute.")
            return Mpmm()
        if column.kind not in method.traits.kinds:
            name, suitable = method.name, by_kind[column.kind].name
            raise UserError(
                f"{name} cannot impute {column.name}, which is {column.kind}. "
                f"The setting columns.{column.name}={suitable} would do."
            )
        return method

    def suited_to(self, table: Table, helpers: Collection[str], record: Record) -> "Chained":
        """With a single-level method for a cluster-level column. With `pmm` where a default logit
        model would be too large to fit quickly, and for helpers that `default` cannot impute."""
        if not self.cluster and not (helpers if self.default else _may_be_large(table, self)):
            return self
        plan, spared = Plan(replace(self, default=None, columns={}, blocks=[]), table), {}
        sizes = np.array([max(len(column.levels) - 1, 1) for column in plan.wider.columns])
        if plan.clusters:
            sizes[plan.clusters.column] = 0
        for j in plan.order:
            column, name = table.columns[j], table.names[j]
            given = self.columns.get(name) or self.default
            if plan.clusters and plan.clusters.is_constant(j):
                if not given or given.traits.clustered:
                    spared[name] = _BY_KIND[column.kind]
            elif any(name in names for names in (self.columns, *self.blocks)):
                continue
            elif given and name in helpers and column.kind not in given.traits.kinds:
                spared[name] = Pmm()
            elif column.categorical and not given and not self.cluster:
                terms = sizes[plan.predictors(j)].sum()
                size = sizes[j] + terms * (1 if column.kind is Kind.ORDINAL else sizes[j])
                if size > _MOST_COEFFICIENTS and name not in self.delta:
                    spared[name] = Pmm()
                    record.count(f"{name}: pmm, as a logit would have {size} coefficients")
        return replace(self, columns=self.columns | spared) if spared else self


def _may_be_large(table: Table, settings: Chained) -> bool:
    """A quick bound on the size of any logit model, as this is asked in every replication."""
    sizes = [max(len(column.levels) - 1, 1) for column in table.columns]
    further = settings.predictors or settings.indicators or settings.survival
    return bool(further) or max(sizes, default=0) * (sum(sizes) + 1) > _MOST_COEFFICIENTS


METHOD = Chained
