"""Bounds, offsets and skip patterns for an imputer of tables that has no such settings."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import derive
from simstudy.data.table import Column, Completed, Table
from simstudy.imputers.bounds import Bounds, check_bounds, clip
from simstudy.imputers.offsets import Delta, read_offsets
from simstudy.imputers.protocols import Imputer, Method
from simstudy.imputers.skips import Skips
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class Amended(Imputer):
    """`imputer`, whose finished imputations are shifted, clipped and blanked, in that order."""

    imputer: Imputer
    bounds: Bounds = field(default_factory=dict)
    delta: Delta = field(default_factory=dict)
    only_if: dict[str, str] = field(default_factory=dict)

    @property
    def traits(self) -> Traits:
        return self.imputer.traits

    @property
    def name(self) -> str:
        return self.imputer.name

    def setting(self, name: str) -> Any:
        return super().setting(name) or self.imputer.setting(name)

    def close(self) -> None:
        self.imputer.close()

    def split(self, m: int) -> list[tuple[Imputer, int]]:
        return [(replace(self, imputer=part), size) for part, size in self.imputer.split(m)]

    def intervals(self, table: Table) -> dict[int, Floats]:
        return self.imputer.intervals(table)

    def method_of(self, column: Column) -> Method:
        return self.imputer.method_of(column)

    def suited_to(self, table: Table, helpers: Collection[str], record: Record) -> Imputer:
        return replace(self, imputer=self.imputer.suited_to(table, helpers, record))

    def check(self, table: Table) -> None:
        self.imputer.check(table)
        check_bounds(self.bounds, table)
        Skips(self.only_if, table)
        for j in read_offsets(self.delta, table):
            if table.columns[j].categorical:
                raise UserError(
                    f"{self.name} cannot shift the logits of {table.names[j]}, which is "
                    "categorical. The default method can."
                )

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        completed = self.imputer.impute(table, m, rng, record)
        table, filled = completed.table, dict(completed.filled)
        for j, offset in read_offsets(self.delta, table).items():
            record.count(f"{table.names[j]}: shifted after imputation, so no other column follows")
            each = ({k: values[i] for k, values in completed.filled.items()} for i in range(m))
            shifts = [offset(table, imputed, table.gaps[j]) for imputed in each]
            filled[j] = offset.scale * filled[j] + shifts
        completed = clip(replace(completed, filled=derive(table, filled, m)), self.bounds, record)
        for name in self.only_if:
            record.count(f"{name}: imputed in all rows, and then left missing outside its only_if")
        return Skips(self.only_if, table).blank(completed)
