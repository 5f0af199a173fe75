"""A user's function or `TableImputer`, which sees data frames, as an imputer of tables."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from simstudy.base.events import Record
from simstudy.data.frames import to_frame
from simstudy.data.table import Completed, Table, room_for
from simstudy.imputers.adapters.answers import imputed_cells
from simstudy.imputers.adapters.base import TableAdapter
from simstudy.imputers.adapters.isolation import isolated
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class FrameAdapter(TableAdapter):
    def frames(
        self,
        data: Callable[[], pd.DataFrame],
        rng: np.random.Generator,
        record: Record | None = None,
    ) -> Iterator[pd.DataFrame]:
        """Completed frames without end, as the user's code returns them for `data()`."""
        raise NotImplementedError

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        original, filled = to_frame(table), room_for(table, m)
        first = original.copy()
        unused = [first]
        with isolated(rng, record):
            frames = self.frames(lambda: unused.pop() if unused else original.copy(), rng, record)
            for i, frame in enumerate(islice(frames, m)):
                for j, values in imputed_cells(frame, table).items():
                    filled[j][i] = values
        if not first.equals(original):
            record.count("changed its input, which was a copy")
        return Completed(table, filled, m)


@dataclass(frozen=True)
class FunctionAdapter(FrameAdapter):
    """Calls `source(data, rng, **settings)` once for each imputation."""

    def validate(self, prefix: str) -> None:
        self._bind(2, prefix)

    def frames(
        self,
        data: Callable[[], pd.DataFrame],
        rng: np.random.Generator,
        record: Record | None = None,
    ) -> Iterator[pd.DataFrame]:
        function, settings = self.fresh(), deepcopy(dict(self.settings))
        while True:
            yield self.call(function, record, data(), rng, **settings)


@dataclass(frozen=True)
class FitOnceAdapter(FrameAdapter):
    """Calls `fit` once, and `draw` for each imputation."""

    calls = ("fit", "draw")

    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, fits_once=True)

    def frames(
        self,
        data: Callable[[], pd.DataFrame],
        rng: np.random.Generator,
        record: Record | None = None,
    ) -> Iterator[pd.DataFrame]:
        imputer = self.fresh()
        self.call(imputer.fit, record, data(), rng)
        while True:
            yield self.call(imputer.draw, record, rng)
