"""The settings of chained equations, worked out for one table."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import incomplete_derived, with_derived
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.imputers.bounds import Bounded, limits
from simstudy.imputers.offsets import Shifted, read_offsets
from simstudy.imputers.protocols import BlockMethod, ColumnMethod
from simstudy.imputers.run import cells_to_draw
from simstudy.imputers.skips import Skips

from .._families.coarse import CoarseNormal
from .adjusted import AdjustedStep
from .blocks import Block, Pattern, find_patterns
from .chains import Chains
from .clusters import ClusteredDesign, Clusters
from .equation import Equation
from .predictors import chosen, survival_predictors, with_indicators, with_transforms

if TYPE_CHECKING:
    from ..chained import Chained

_NEARLY_CONSTANT = 0.95


class Plan:
    """What predicts each column, and in which `order` the columns are visited.

    `table` is the one to complete. `wider` also has the predictors that are computed from it.
    """

    def __init__(self, settings: Chained, table: Table) -> None:
        self._settings = settings
        wider = with_transforms(settings.predictors, table)
        self._survival: list[int] = []
        self._replaced: set[int] = set()
        if settings.survival:
            names, replaced = survival_predictors(settings.survival, table)
            wider = with_derived(wider, {name: name for name in names if name not in wider.names})
            self._survival = list(map(wider.position, names))
            self._replaced = set(map(wider.position, replaced))
        self._lists, self._indicators = chosen(settings.predictors, wider), dict[int, int]()
        if settings.indicators:
            modelled = [j for j in table.gaps if table.columns[j].derived is None]
            wider, self._indicators = with_indicators(wider, modelled)
        self.table, self.wider = cells_to_draw(settings, table), cells_to_draw(settings, wider)
        self._derived = incomplete_derived(self.table)
        self.clusters = Clusters(self.wider, settings.cluster) if settings.cluster else None
        self.skips = Skips(settings.only_if, self.table)
        self._offsets = read_offsets(settings.delta, self.table)
        self._one_pass = settings.visit == "monotone" and settings.maxit == 1

    @cached_property
    def order(self) -> list[int]:
        """The columns that have a model. A gate comes before the columns that it opens."""
        table, visit = self.table, self._settings.visit
        order = modelled = [j for j in table.gaps if j not in self._derived]
        if visit in ("monotone", "hybrid"):
            order = sorted(modelled, key=lambda j: len(table.gaps[j]))
        elif visit != "left_to_right":
            order = [j for j in map(table.position, visit) if j in modelled]
            if left_out := [table.names[j] for j in modelled if j not in order]:
                raise UserError(f"visit leaves out incomplete columns: {', '.join(left_out)}.")
        for j, gates in self.skips.gates.items():
            last = max((i for i, k in enumerate(order) if k in gates), default=-1)
            if j in order[: last + 1]:
                order = [*(k for k in order[: last + 1] if k != j), j, *order[last + 1 :]]
        return order

    def predictors(self, j: int) -> list[int]:
        """Without a list of its own, a column is predicted by all that do not follow from it.

        In a single monotone pass, the columns that are visited later do not predict it either.
        """
        own = self._lists.get(j)
        if own is None:
            later = {j, *(k for k, gates in self.skips.gates.items() if j in gates)}
            later.update(self.order[self.order.index(j) :] if self._one_pass else ())
            use_derived = self._settings.models_use_derived
            barred = later | {
                k for k, roots in self._derived.items() if roots & later or not use_derived
            }
            own = [k for k in range(len(self.table.columns)) if k not in barred]
            if self._survival and not self._replaced & later:
                own = sorted({*own} - self._replaced | {*self._survival})
        if not self._indicators:
            return own
        seen = self.wider.values[self.wider.informative(j)]
        varying = {
            seen[:, k].tobytes(): k
            for k in self._indicators.values()
            if seen[:, k].any() and not seen[:, k].all()
        }
        return [*own, *sorted(varying.values())]

    def check_column(self, j: int) -> None:
        """Raise `UserError` if the method of column j cannot do what the settings ask of it."""
        column, method = self.table.columns[j], self._method(j)
        if isinstance(method, CoarseNormal) and method.column not in (None, column.name):
            raise UserError(f"The method of {column.name} cannot have column={method.column}.")
        if method.traits.clustered and not self.clusters:
            raise UserError(f"{method.name} needs `cluster`, the column that labels the clusters.")
        if j in self._offsets and column.categorical and not method.traits.offsets:
            raise UserError(
                f"{method.name} has no logit to which delta could be added for {column.name}. "
                "logreg, polr or polyreg would do."
            )
        if j in self._offsets and method.traits.coarse:
            raise UserError(f"delta would move the cells of {column.name} out of their intervals.")
        in_block = any(j in p.missing for patterns in self._patterns.values() for p in patterns)
        if in_block and self._adjusted(j):
            raise UserError(
                f"{column.name} is copied from a donor with its block, so it cannot have a "
                "cluster, a delta or a part in only_if."
            )

    def chains(
        self, record: Record
    ) -> tuple[DesignMatrix, dict[int, Equation | AdjustedStep], Chains]:
        """The design matrix, the step of each column that is in no block, and their chains."""
        wider, codes = self.wider, self._settings.ordinal_predictors == "codes"
        design = (
            ClusteredDesign(wider, codes, self.clusters)
            if self.clusters
            else DesignMatrix(wider, codes)
        )
        order, blocks, steps = list(self.order), {}, dict[int, Equation | AdjustedStep]()
        for first, patterns in self._patterns.items():
            method = self._method(first)
            assert isinstance(method, BlockMethod)
            blocks[first] = block = Block(wider, patterns, method, design, record)
            place = next(i for i, j in enumerate(order) if j in block.columns)
            order[place:] = [first, *(j for j in order[place:] if j not in block.columns)]
        for j in (j for j in dict.fromkeys(order) if j not in blocks):
            model = wider, j, self.predictors(j), self._constrained(j), design, record
            if self._adjusted(j):
                steps[j] = AdjustedStep(*model, self._offsets.get(j), self.skips)
            else:
                steps[j] = Equation(*model)
        chains = Chains(wider, steps, blocks, order, design, record)
        self._warn(design, chains, record)
        return design, steps, chains

    def _method(self, j: int) -> ColumnMethod:
        return self._settings.method_of(self.table.columns[j])

    def _adjusted(self, j: int) -> bool:
        gated = any(j == k or j in gates for k, gates in self.skips.gates.items())
        return gated or j in self._offsets or self.clusters is not None

    def _constrained(self, j: int) -> ColumnMethod:
        """The method of column j, shifted and then bounded."""
        method, column = self._method(j), self.table.columns[j]
        if j in self._offsets and not column.categorical:
            method = Shifted(method, self._offsets[j].scale)
        if column.name in self._settings.bounds and not isinstance(method, BlockMethod):
            method = Bounded(method, *limits(self._settings.bounds, column.name))
        return method

    def _warn(self, design: DesignMatrix, chains: Chains, record: Record) -> None:
        table, cluster = self.table, self._settings.cluster
        if (
            self._settings.maxit == 1
            and not chains.fixed
            and not (self._one_pass and self._monotone())
        ):
            record.warn("maxit=1 is too short unless visit=monotone and the gaps are monotone")
        if self._settings.start != "random" and chains.fixed:
            record.warn("start has no effect, as every predictor is complete")
        for j in self.order:
            method, default = self._method(j), self._settings.default
            if j in self._lists and not method.traits.predicts:
                record.warn(f"{table.names[j]}: its predictors have no effect under {method.name}")
            if default and isinstance(method, BlockMethod) and not isinstance(default, BlockMethod):
                record.count(f"{table.names[j]}: in a block, so imputed by {method.name}")
        if isinstance(design, ClusteredDesign):
            for j in design.cluster_level.intersection(self.order):
                record.count(
                    f"{table.names[j]}: constant within each {cluster}, so imputed by cluster"
                )
            for j in set(self.order) - design.cluster_level:
                share, telling = design.clusters.agreement(j)
                if telling and share > _NEARLY_CONSTANT and not table.columns[j].categorical:
                    record.warn(
                        f"{table.names[j]}: nearly but not quite constant within each "
                        f"{cluster}, so imputed by row"
                    )
                if not self._method(j).traits.clustered:
                    record.warn(f"{table.names[j]}: a single-level method weakens its clustering")

    def _monotone(self) -> bool:
        gaps = [self.table.gaps[j] for j in self.order]
        return all(np.isin(earlier, later).all() for earlier, later in pairwise(gaps))

    @cached_property
    def _patterns(self) -> dict[int, list[Pattern]]:
        """The patterns of each block that copies several columns, under its first column."""
        table, given = self.wider, self._settings.blocks
        methods = {j: self._method(j) for j in sorted(set(self.order))}
        named = [name for block in given for name in dict.fromkeys(block)]
        for name in named:
            if named.count(name) > 1:
                raise UserError(f"{name} is in two blocks.")
        blocks = [sorted(methods.keys() & map(table.position, block)) for block in given]
        if not given:
            shared = {j: method for j, method in methods.items() if isinstance(method, BlockMethod)}
            blocks = [[j for j in shared if shared[j] == one] for one in set(shared.values())]
        sources, found = incomplete_derived(table) if self._settings.models_use_derived else {}, {}
        for block in sorted(filter(None, blocks)):
            if any(methods[j] != methods[block[0]] for j in block):
                names = ", ".join(table.names[j] for j in block)
                raise UserError(f"The columns of the block {names} need the same settings.")
            patterns = find_patterns(table, block, self.predictors, sources)
            if len(patterns) > 1 or len(patterns[0].targets) > 1 or patterns[0].squares:
                found[block[0]] = patterns
        return found
