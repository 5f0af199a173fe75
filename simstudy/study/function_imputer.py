"""A user's function from an incomplete data frame to a completed one, as an imputer."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.data.table import Completed, Table, room_for
from simstudy.errors import UserError, unknown
from simstudy.study.method import Record


@dataclass(frozen=True)
class FunctionImputer:
    """Calls `function(data, rng, **settings)` once for each imputation, on a fresh data frame."""

    function: Callable[..., Any]
    settings: Mapping[str, Any]

    @classmethod
    def with_settings(
        cls, function: Callable[..., Any], settings: Mapping[str, Any], prefix: str
    ) -> "FunctionImputer":
        signature = inspect.signature(function)
        try:
            signature.bind(None, None, **settings)
        except TypeError as error:
            names = list(signature.parameters)[2:]
            if strange := [name for name in settings if name not in names]:
                raise unknown("setting", strange[0], names, f"in {prefix[:-1]}") from None
            raise UserError(f"{prefix}method cannot be called with (data, rng): {error}.") from None
        return cls(function, settings)

    def check(self, table: Table) -> None:
        """A function declares nothing that could be checked."""

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        from simstudy.data.frames import from_frame, to_frame  # Workers load pandas only if needed.

        filled, observed = room_for(table, m), ~np.isnan(table.values)
        for i in range(m):
            frame = self.function(to_frame(table), rng, **self.settings)
            if not hasattr(frame, "columns") or frame.shape != table.values.shape:
                raise ValueError(f"expected a data frame of shape {table.values.shape} back")
            values = from_frame(frame, table.columns).values
            if (values[observed] != table.values[observed]).any():
                raise ValueError("observed cells were changed")
            for j, rows in table.gaps.items():
                filled[j][i] = values[rows, j]
        return Completed(table, filled, m)
