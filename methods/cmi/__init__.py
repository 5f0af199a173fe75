"""Coherent multivariate imputation: one latent normal model for columns of any kind.

Robbins (2021). Each column becomes one or more latent normal columns (`latent`). Each of those is
a linear regression on the earlier ones, which together give one joint distribution. An
imputation is a state of a Gibbs chain (`sampler`) after `maxit` iterations or more, mapped back.

Each imputation has a chain of its own if `maxit` is given, as in the paper, or if m is at most 5.
Otherwise there are two chains, or one for every ten imputations, each with a burn-in of 200
iterations that its imputations share (`sharing`). `chains` sets their number in either case.

The model is conditional on the complete columns, which enter as they are (section 3.1), as do
expressions of them in `predictors`. With `condition=False` they are latent columns like the rest,
as in the paper's simulation.

Beyond the paper: an ordinal column with two observed levels is treated as binary, and a predictor
is dropped, and counted, if it is collinear or its target has too few observed values.

`counts` names columns of counts. `censored` gives each right-censored column its limit, or the name
of its event column, which is then left out of the model. Its censored values are redrawn too.
`marginals` gives a numeric column a kernel or parametric distribution in place of its empirical
one. The columns in `order` come first in the sequence of regressions. `only_if` has the conditions
under which questions were asked (`skipping`).
"""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.coarse import coarsen
from simstudy.data.table import Completed, Table, room_for
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.skips import Skips
from simstudy.imputers.traits import Traits

from .._chained.predictors import Predictors, chosen, with_transforms
from .._families.censoring import Censoring
from .._families.support import COUNTS
from .censored import code_censored
from .latent import Coding, LatentTable, code_counts
from .marginals import Marginal, code_marginal
from .sampler import Sampler
from .sharing import states
from .skipping import answers_only, gate_links, with_skips

BURN_IN = 200
"""Chosen by measuring: see docs/methods.md."""


@dataclass(frozen=True)
class Cmi(Imputer):
    maxit: PositiveInt | None = None
    predictors: Predictors = field(default_factory=dict)
    counts: list[str] = field(default_factory=list)
    censored: dict[str, float | str] = field(default_factory=dict)
    condition: bool = True
    chains: PositiveInt | None = None
    marginals: dict[str, Marginal] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    only_if: dict[str, str] = field(default_factory=dict)

    traits = Traits("Robbins (2021)", takes="all, counts, right-censored", coarse=True)

    def setting(self, name: str) -> Any:
        return self.maxit or BURN_IN if name == "maxit" else super().setting(name)

    def split(self, m: int) -> list[tuple[Imputer, int]]:
        return [(replace(self, chains=1), size) for size in self._sizes(m)]

    def check(self, table: Table) -> None:
        chosen(self.predictors, self._with_expressions(table))
        self._special(answers_only(table, Skips(self.only_if, table)))
        self._order(table)

    def intervals(self, table: Table) -> dict[int, Floats]:
        intervals = {}
        for name, by in self.censored.items():
            j = _numeric(table, name, "censored")
            censoring = Censoring(event=by) if isinstance(by, str) else Censoring(above=by)
            intervals[j] = censoring.intervals(table, j)
        return intervals

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        if not self.only_if:
            return self._draw(table, m, rng, record)
        table = coarsen(table, self.intervals(table))
        skips = Skips(self.only_if, table)
        return with_skips(self._draw(answers_only(table, skips), m, rng, record), table, skips, rng)

    def _draw(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        wider, table = self._with_expressions(table), coarsen(table, self.intervals(table))
        first = 0 if self.condition else len(table.columns)
        given = [j for j in range(first, len(wider.columns)) if j not in table.gaps]
        latent = LatentTable(wider, self._special(table), given, self._order(wider))
        for name in (name for name in self.marginals if table.position(name) in given):
            record.warn(f"{name}: marginals has no effect, as the column is complete")
        for j in table.gaps.keys() - set(latent.owners):
            record.count(f"{table.names[j]}: constant, so filled with its one value")
        links = np.tril(self._links(wider, len(table.columns))[np.ix_(*[latent.owners] * 2)])
        links[np.isin(latent.owners, given)] = False
        sampler = Sampler(latent.parts, links, len(table), record)

        def trace(chain: int, z: Floats) -> None:
            for j in table.gaps if record.tracing else ():
                record.trace(table.names[j], chain, latent.imputed(j, z[1:]))

        filled, burn_in = room_for(table, m), self.setting("maxit")
        for i, z in enumerate(states(sampler, self._sizes(m), burn_in, rng, trace, record)):
            for j in table.gaps:
                filled[j][i] = latent.imputed(j, z[1:])
        return Completed(table, filled, m)

    def _sizes(self, m: int) -> list[int]:
        """How many imputations each chain gives."""
        usual = m if self.maxit or m <= 5 else max(2, -(-m // 10))
        chains = min(self.chains or usual, m)
        return [(m + k) // chains for k in range(chains)]

    def _with_expressions(self, table: Table) -> Table:
        wider = with_transforms(self.predictors, table)
        wider = coarsen(wider, self.intervals(wider))
        for j in wider.gaps.keys() - range(len(table.columns)):
            raise UserError(
                f"cmi takes expressions only of complete columns, and {wider.names[j]} has gaps. "
                "The method chained takes any."
            )
        return wider

    def _special(self, table: Table) -> dict[int, Coding]:
        for first, second in combinations(("counts", "censored", "marginals"), 2):
            if both := sorted({*self.setting(first)} & {*self.setting(second)}):
                raise UserError(f"{both[0]} cannot be in both {first} and {second}.")
        codings = {}
        for name, marginal in self.marginals.items():
            table.observed(j := _numeric(table, name, "marginals"))  # Refuses an empty column.
            codings[j] = code_marginal(table.columns[j], table.values[:, j], marginal)
        for j in (_numeric(table, name, "counts") for name in self.counts):
            COUNTS.require(self, table.names[j], table.observed(j), "Leave it out of counts.")
            codings[j] = code_counts(table.columns[j], table.values[:, j])
        for j, (lower, upper) in self.intervals(table).items():
            codings[j] = code_censored(table.names[j], lower, upper)
        return codings

    def _order(self, table: Table) -> list[int]:
        return list(dict.fromkeys([*map(table.position, self.order), *range(len(table.columns))]))

    def _links(self, table: Table, own: int) -> Bools:
        """Whether two columns are linked, so that one is in the regression of the other.

        A pair of columns has only that one link, so naming a later column as a predictor keeps it.
        After the table's `own` columns come expressions, which are linked only where named.
        """
        p, lists = len(table.columns), chosen(self.predictors, table)
        links = np.ones((p, p), dtype=bool)
        links[list(lists)] = links[own:] = False
        for j, predictors in lists.items():
            links[j, predictors] = links[predictors, j] = True
        events = [table.position(by) for by in self.censored.values() if isinstance(by, str)]
        links[events] = links[:, events] = False
        place = np.argsort(self._order(table))
        links &= (place[:, None] > place) & ~gate_links(table, Skips(self.only_if, table))
        return links | links.T


def _numeric(table: Table, name: str, setting: str) -> int:
    if (column := table.columns[table.position(name)]).categorical:
        raise UserError(f"{name} is {column.kind}, so leave it out of {setting}.")
    return table.position(name)


METHOD = Cmi
