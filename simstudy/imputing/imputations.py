"""`simstudy.Imputations`."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simstudy.analysis.fits import Fits
from simstudy.analysis.fitter import check_fit
from simstudy.analysis.functions import ByFunction, asked_for
from simstudy.analysis.models import Analysis
from simstudy.analysis.options import Options
from simstudy.analysis.repeated import ByFormula
from simstudy.analysis.syntax import columns_in
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.events import Record
from simstudy.imputing.call import Call
from simstudy.imputing.elsewhere import ID, IMP, read_tables
from simstudy.imputing.frames import CompletedFrames
from simstudy.imputing.rds import write_rds
from simstudy.imputing.small import is_small_analysis
from simstudy.imputing.summary import Summary
from simstudy.numerics.kernels.jit import interpreted

if TYPE_CHECKING:
    from simstudy.imputing.tipping import TippingPoints


class Imputations:
    """m completed versions of a table. `simstudy.impute` and `from_tables` make them.

    Iterating gives each completed table, and printing shows what was done to each column.
    """

    def __init__(
        self,
        frames: CompletedFrames,
        summary: Summary,
        has_data: bool = True,
        call: Call | None = None,
    ) -> None:
        self._frames, self._summary, self._has_data, self._call = frames, summary, has_data, call

    @classmethod
    def from_tables(
        cls, tables: Iterable[pd.DataFrame] | pd.DataFrame, data: pd.DataFrame | None = None
    ) -> "Imputations":
        """Tables that were completed elsewhere, with their rows in the same order.

        One long table with the column `.imp` will do too. The diagnostics need `data`, the
        incomplete table, which a long one has at `.imp` 0.
        """
        frames, has_data = read_tables(tables, data)
        return cls(frames, Summary.of_tables(frames), has_data)

    @property
    def m(self) -> int:
        """The number of imputations."""
        return self._frames.m

    @property
    def data(self) -> pd.DataFrame | None:
        """The incomplete table, if it is known."""
        return self._frames.base.copy() if self._has_data else None

    @property
    def columns(self) -> pd.DataFrame:
        """Each column's type, its missing and imputed cells, and its method."""
        return self._summary.columns.copy()

    @property
    def events(self) -> dict[str, int]:
        """How often each fallback was used."""
        return dict(self._summary.events)

    @property
    def traces(self) -> dict[str, Floats]:
        """For each imputed column, chains × iterations × (mean, SD) of its imputed values."""
        return {name: trace.copy() for name, trace in self._summary.traces.items()}

    def __len__(self) -> int:
        return self.m

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return map(self.complete, range(self.m))

    def __repr__(self) -> str:
        return str(self._summary)

    def complete(self, i: int = 0) -> pd.DataFrame:
        """The i-th completed table, counted from 0."""
        if not (isinstance(i, Integral) and -self.m <= i < self.m):
            raise UserError(f"There is no imputation {i!r}: they count from 0 to {self.m - 1}.")
        return self._frames.frame(i % self.m)

    def long(self) -> pd.DataFrame:
        """All tables in one, as mice has them. `.imp` 0 is the data; `.id` counts rows from 1."""
        return pd.concat(self._long_parts(), ignore_index=True)

    def to_rds(self, path: str | Path) -> None:
        """Save `long()` for R, with its factors and dates: `mice::as.mids(readRDS(path))`."""
        refuse_reserved(self._frames.names)
        write_rds(self._frames, self._has_data, self._summary.set_aside, Path(path).expanduser())

    def fit(
        self,
        formula: str | Callable[[pd.DataFrame], Any],
        model: str = "linear",
        *,
        weights: str | None = None,
        cluster: str | None = None,
        robust: bool | None = None,
    ) -> Fits:
        """Fit a model to each table: linear, logistic, multinomial, ordinal, poisson or cox.

        `weights` and `cluster` name columns. With `cluster` or `robust`, the covariance is the
        sandwich. In place of the formula there may be a function of one table. It returns a
        statsmodels or lifelines result, or a mapping from names to (estimate, variance[, df]).
        """
        options = Options(weights, cluster, robust)
        check_fit(formula, options)
        if callable(formula):
            if model != "linear":
                warnings.warn(f"model={model!r} has no effect on a function.", stacklevel=2)
            return Fits(self._by_function(formula))
        frames, apart = self._frames, [*self._summary.set_aside, *options.columns]
        for name in options.columns:
            if name not in frames.names:
                raise unknown("column", name, frames.names)
        used = columns_in(formula, frames.names, [n for n in frames.names if n not in apart])
        data = frames.completed([n for n in frames.names if n in used or n in options.columns])
        whole = (
            [(~np.isnan(t).any(axis=1)).sum() for t in data] if data.skips else [len(data.table)]
        )
        if min(whole) < (n := len(frames.base)):
            lost = " to ".join(map(str, sorted({n - max(whole), n - min(whole)})))
            note = f"{lost} of {n} rows still have a gap, and are not analysed."
            warnings.warn(note, stacklevel=2)
        analysis = Analysis(formula, model, data, options)
        small = is_small_analysis(self.m, n, len(analysis.names))
        with interpreted(small):
            return Fits(ByFormula(analysis, data), small)

    def transform(self, rows: pd.DataFrame) -> "Imputations":
        """Imputations of new rows, which have the columns of the data and inform no model."""
        from simstudy.imputing.new_rows import transform

        return Imputations(*transform(self._own_call(), self._summary, rows))

    def tipping_point(
        self,
        formula: str | Callable[[pd.DataFrame], Any],
        term: str,
        column: Any,
        deltas: Iterable[float],
        *,
        model: str = "linear",
        where: str | None = None,
        level: float = 0.95,
    ) -> "TippingPoints":
        """Impute again with each of `deltas` as the offset of `column`, and pool `term` of a fit.

        `where` is a condition, such as "arm == 'active'", outside which the offset is 0. The result
        has a `table`, the `crossings` at which the conclusion changes, and a `plot()`.
        """
        from simstudy.imputing.tipping import tipping_points

        return tipping_points(self._own_call(), formula, term, column, deltas, model, where, level)

    def _by_function(self, function: Callable[..., Any]) -> ByFunction:
        """As in a study, it may ask for a `record`, or the `formula` that `impute` was given."""
        record, formula = Record(), self._call and self._call.formula
        extra = asked_for(function, {"record": record, "formula": formula}, defaults=False)
        results = [function(table, **extra) for table in self]
        for event, times in record.events.items():
            warnings.warn(f"{event} ({times} times).", stacklevel=3)
        return ByFunction(results)

    def _own_call(self) -> Call:
        if self._call is None:
            raise UserError("This needs the imputations that `simstudy.impute` itself returned.")
        return self._call

    def _long_parts(self) -> Iterator[pd.DataFrame]:
        refuse_reserved(self._frames.names)
        for number in range(not self._has_data, self.m + 1):
            table = self.complete(number - 1) if number else self._frames.base
            keys = pd.DataFrame({IMP: number, ID: np.arange(1, len(table) + 1)})
            yield pd.concat([keys, table.reset_index(drop=True)], axis=1)


def refuse_reserved(names: Iterable[str]) -> None:
    if taken := sorted({IMP, ID} & set(names)):
        raise UserError(f"The long form needs the column name {taken[0]}. Rename that column.")
