"""What the diagnostics see of an imputed column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.data.kinds import IGNORE
from simstudy.data.numbers import is_date, to_dates
from simstudy.data.table import Column
from simstudy.imputing.frames import CompletedFrames
from simstudy.imputing.summary import Summary

ToDates = Callable[[Floats], ArrayLike] | None
"""What turns a date column's numbers back into dates."""


@dataclass(frozen=True)
class ImputedColumn:
    """`imputed` is m × cells, and `trace` is chains × iterations × (mean, SD).

    Levels are held as their positions.
    """

    column: Column
    observed: Floats
    imputed: Floats
    trace: Floats | None = None
    to_dates: ToDates = None

    @property
    def name(self) -> str:
        return self.column.name

    def counts(self, codes: Floats) -> Ints:
        return np.bincount(codes.ravel().astype(int), minlength=len(self.column.levels))


@dataclass(frozen=True)
class WholeColumn:
    """`values` is imputations × rows, with NaN where a gap stays. `imputed` marks the rows."""

    column: Column
    values: Floats
    imputed: Bools
    to_dates: ToDates

    @property
    def name(self) -> str:
        return self.column.name


@dataclass(frozen=True)
class Columns:
    """The columns of some imputations, as numbers."""

    frames: CompletedFrames
    summary: Summary

    def imputed(self) -> list[ImputedColumn]:
        """Those that have imputed cells. A cell counts if every imputation fills it."""
        found = []
        for name in (name for name in self.frames.names if name in self.frames.cells):
            column, values, imputed, dates = self._coded(name)
            observed, always = values[~np.isnan(values)], ~np.isnan(imputed).any(axis=0)
            trace = self.summary.traces.get(name)
            found.append(ImputedColumn(column, observed, imputed[:, always], trace, dates))
        return found

    def whole(self, name: str, most: int) -> WholeColumn:
        """Any column, in the first `most` imputations."""
        column, observed, imputed, dates = self._coded(name)
        values = np.tile(observed, (min(self.frames.m, most), 1))
        if cells := self.frames.cells.get(name):
            values[:, cells.rows] = imputed[:most]
        return WholeColumn(column, values, np.isnan(observed), dates)

    def _coded(self, name: str) -> tuple[Column, Floats, Floats, ToDates]:
        kind = self.frames.types.get(name, self.summary.kinds.get(name))
        column, values, imputed = self.frames.coded(name, None if kind == IGNORE else kind)
        dated = not column.categorical and is_date(self.frames.series(name))
        return column, values, imputed, to_dates if dated else None


def level_counts(columns: Sequence[ImputedColumn]) -> pd.DataFrame:
    """For each level, its observed count and its mean count in an imputation, and their shares."""
    rows = []
    for c in (c for c in columns if c.column.categorical):
        observed, imputed = c.counts(c.observed), c.counts(c.imputed) / len(c.imputed)
        shares = observed / max(observed.sum(), 1), imputed / imputed.sum()
        rows += [
            (c.name, *row) for row in zip(c.column.levels, observed, imputed, *shares, strict=True)
        ]
    names = ["column", "level", "observed", "imputed", "observed_share", "imputed_share"]
    return pd.DataFrame(rows, columns=names).set_index(names[:2])
