"""Coherent multivariate imputation: one latent normal model for columns of any kind.

Robbins (2021). Each column becomes one or more latent normal columns (`latent`). Each of those is
a linear regression on the earlier ones, which together give one joint distribution. Every
imputation is the end of its own chain of `maxit` Gibbs iterations (`sampler`), mapped back.

Beyond the paper: an ordinal column with two observed levels is treated as binary, and a predictor
is dropped, and counted, if it is collinear or its target has too few observed values.
"""

from dataclasses import dataclass, field

import numpy as np
from pydantic import PositiveInt

from simstudy.arrays import Bools
from simstudy.data.table import Completed, Table, room_for
from simstudy.study.method import Record

from .._predictors import Predictors, chosen
from .latent import LatentTable
from .sampler import Sampler


@dataclass(frozen=True)
class Cmi:
    maxit: PositiveInt = 200  # Chosen by measuring: see docs/methods.md.
    predictors: Predictors = field(default_factory=dict)

    def check(self, table: Table) -> None:
        chosen(self.predictors, table)

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        latent = LatentTable(table)
        for j in table.gaps.keys() - set(latent.owners):
            record.count(f"{table.names[j]}: constant, so filled with its one value")
        links = self._links(table)[np.ix_(latent.owners, latent.owners)]
        sampler = Sampler(latent.parts, links, len(table), record)

        filled = room_for(table, m)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            for z in sampler.chain(self.maxit, chain_rng):
                if record.tracing:
                    for j in table.gaps:
                        record.trace(table.names[j], chain, latent.imputed(j, z))
            for j in table.gaps:
                filled[j][chain] = latent.imputed(j, z)
        return Completed(table, filled, m)

    def _links(self, table: Table) -> Bools:
        """Whether column k is in the regression of column j, for k before j.

        A pair of columns has only that one link, so naming a later column as a predictor keeps it.
        """
        p, lists = len(table.columns), chosen(self.predictors, table)
        links = np.ones((p, p), dtype=bool)
        links[list(lists)] = False
        for j, predictors in lists.items():
            links[j, predictors] = links[predictors, j] = True
        return np.tril(links, -1)


METHOD = Cmi
