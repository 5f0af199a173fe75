"""Transform, then impute: chained equations, with a derived column as just another variable.

von Hippel (2009). The imputed rows break the identities. With `norm`, a linear analysis is
consistent if values are missing completely at random. It has the settings of `chained`.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from simstudy.base.events import Record
from simstudy.data.derived import as_ordinary
from simstudy.data.table import Completed, Table

from .chained import Chained


@dataclass(frozen=True)
class Tti(Chained):
    derives: ClassVar[bool] = False

    def check(self, table: Table) -> None:
        super().check(as_ordinary(table))

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        completed = super().impute(as_ordinary(table), m, rng, record)
        return replace(completed, table=replace(completed.table, columns=table.columns))


METHOD = Tti
