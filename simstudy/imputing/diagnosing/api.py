"""`simstudy.diagnostics`. matplotlib is imported only when a figure is asked for."""

import re
from collections.abc import Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.files import replacing, spreadsheet_text
from simstudy.data.kinds import column_names, type_frame
from simstudy.imputing.diagnosing import missingness
from simstudy.imputing.diagnosing.convergence import convergence
from simstudy.imputing.diagnosing.imputed import Columns, ImputedColumn, level_counts
from simstudy.imputing.diagnosing.selection import select_predictors
from simstudy.imputing.imputations import Imputations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_GAPS = ("bars", "map")
_NEEDS = {
    "strip": "imputed numbers or dates",
    "density": "imputed numbers or dates",
    "levels": "imputed categories",
    "traces": "traces of chains",
}
_AGAINST = "against"
_PANELS, _IMPUTATIONS = 24, 5
_SAVED_PATTERNS = 10_000
_NOT_A_WORD = re.compile(r"\W+")


def diagnostics(source: pd.DataFrame | Imputations) -> "Diagnostics":
    """The diagnostics of an incomplete data frame, or of the result of `impute`."""
    if isinstance(source, pd.DataFrame):
        return Diagnostics(source, [])
    if not isinstance(source, Imputations):
        raise UserError(f"Expected a DataFrame or Imputations, not {type(source).__name__}.")
    if source.data is None:
        raise UserError("Diagnostics need the incomplete table: give it to from_tables as data.")
    columns = Columns(source._frames, source._summary)
    return Diagnostics(source.data, columns.imputed(), columns)


class Diagnostics:
    """Tables and figures of a table's missing values, and of its imputations if it has any."""

    def __init__(
        self, data: pd.DataFrame, imputed: list[ImputedColumn], columns: Columns | None = None
    ) -> None:
        if data.empty:
            raise UserError("The table is empty.")
        self._data, self._imputed, self._names = data, imputed, column_names(data)
        self._labels, self._columns = data.columns.to_flat_index(), columns

    def patterns(self) -> pd.DataFrame:
        """Each pattern (1 is observed), indexed by its count of rows and of missing columns."""
        return missingness.patterns(self._missing, self._labels)

    def pairs(self) -> pd.DataFrame:
        """For each two columns, the rows where they are observed (r) or missing (m)."""
        return missingness.pairs(self._missing, self._labels)

    def flux(self) -> pd.DataFrame:
        """For each column: pobs, influx, outflux, ainb, aout and fico."""
        return missingness.flux(self._missing, self._labels)

    def predictors(self, mincor: float = 0.1, minpuc: float = 0.0) -> pd.DataFrame:
        """A predictor matrix, chosen by correlation: a 1 says that its column predicts its row."""
        table = type_frame(self._data).table
        used = [self._names.index(name) for name in table.names]
        matrix = np.zeros((len(self._names), len(self._names)), dtype=int)
        matrix[np.ix_(used, used)] = select_predictors(table, mincor, minpuc)
        return pd.DataFrame(matrix, self._labels, self._labels)

    def level_counts(self) -> pd.DataFrame:
        """For each level of an imputed categorical column, its observed and mean imputed count."""
        return level_counts(self._imputed)

    def convergence(self) -> pd.DataFrame:
        """For each traced column: R-hat and drift of its mean and SD, and whether it mixed."""
        traces: dict[str, Floats] = {c.name: c.trace for c in self._imputed if c.trace is not None}
        return convergence(traces)

    def plot(
        self, kind: str, columns: Sequence[Hashable] | str | None = None, by: Hashable | None = None
    ) -> "Figure":
        """A figure: bars, map, strip, density, levels, traces, or against the column `by`."""
        from simstudy.imputing.diagnosing import imputed_plots, missing_plots

        if kind not in (*_OF_GAPS, *_NEEDS, _AGAINST):
            raise unknown("plot", kind, [*_OF_GAPS, *_NEEDS, _AGAINST])
        if (kind == _AGAINST) != (by is not None):
            raise UserError(f"The plot {_AGAINST} needs by=COLUMN, and no other plot takes it.")
        if by is not None:
            return self._against(columns, str(by))
        if kind in _OF_GAPS:
            names = _asked(columns, self._names, kind)
            missing = self._missing[:, [self._names.index(name) for name in names]]
            draw = missing_plots.bars if kind == "bars" else missing_plots.aggregate_map
            return draw(missing, names)
        if not (suitable := self._suitable(kind)):
            raise UserError(f"The plot {kind} needs {_NEEDS[kind]}, and there are none.")
        shown, note = self._shown(kind, suitable, columns)
        if kind == "traces":
            return imputed_plots.traces(shown, note, self.convergence())
        plots = {"strip": imputed_plots.strip, "density": imputed_plots.density}
        return plots.get(kind, imputed_plots.levels)(shown, note)

    def save(self, folder: str | Path, by: Sequence[Hashable] | str = ()) -> list[Path]:
        """Writes each table (CSV) and figure (PNG) that applies, and returns their paths.

        For each column in `by`, the imputed columns are also drawn against it.
        """
        others = _asked(by, self._names, _AGAINST) if by else []
        patterns = self.patterns()
        commonest = np.argsort(-patterns.index.get_level_values(0).to_numpy(), kind="stable")
        tables = {
            "patterns": patterns.iloc[np.sort(commonest[:_SAVED_PATTERNS])],
            "pairs": self.pairs(),
            "flux": self.flux(),
            "level_counts": self.level_counts(),
            "convergence": self.convergence(),
        }
        folder, paths = Path(folder).expanduser(), []
        for name in (*tables, *_OF_GAPS, *_NEEDS):
            path = folder / f"{name}.{'csv' if name in tables else 'png'}"
            if (
                tables[name].empty
                if name in tables
                else name in _NEEDS and not self._suitable(name)
            ):
                path.unlink(missing_ok=True)  # It would describe an earlier table.
                continue
            with replacing(path) as temporary:
                if name in tables:
                    table = tables[name].rename(index=spreadsheet_text, columns=spreadsheet_text)
                    table.to_csv(temporary, lineterminator="\n")
                else:
                    self.plot(name).savefig(temporary, format="png", dpi=120)
            paths.append(path)
        for earlier in folder.glob(f"{_AGAINST}_[0-9]*_*.png"):
            earlier.unlink()
        for number, name in enumerate(others, 1):
            if any(c.name != name for c in self._imputed):
                paths.append(folder / f"{_AGAINST}_{number}_{_NOT_A_WORD.sub('_', name)[:40]}.png")
                with replacing(paths[-1]) as temporary:
                    self.plot(_AGAINST, by=name).savefig(temporary, format="png", dpi=120)
        return paths

    def __repr__(self) -> str:
        n, p = self._missing.shape
        return (
            f"<Diagnostics of {n:,} rows × {p:,} columns: {self._missing.sum():,} gaps, "
            f"{(~self._missing.any(axis=1)).sum():,} complete rows>"
        )

    @cached_property
    def _missing(self) -> Bools:
        return self._data.isna().to_numpy(dtype=bool)

    def _against(self, columns: Sequence[Hashable] | str | None, by: str) -> "Figure":
        from simstudy.imputing.diagnosing.against import against

        _asked(by, self._names, _AGAINST)
        others = {c.name: c for c in self._imputed if c.name != by}
        if not (others and self._columns):
            raise UserError(f"The plot {_AGAINST} needs an imputed column other than {by}.")
        shown, note = self._shown(_AGAINST, others, columns)
        *wholes, other = (
            self._columns.whole(name, _IMPUTATIONS) for name in (*(c.name for c in shown), by)
        )
        return against(wholes, other, self._columns.frames.m, note)

    def _shown(
        self,
        kind: str,
        suitable: dict[str, ImputedColumn],
        columns: Sequence[Hashable] | str | None,
    ) -> tuple[list[ImputedColumn], str]:
        """The columns that were asked for, or else as many as fit, and a note of that."""
        shown = [suitable[name] for name in _asked(columns, list(suitable), kind)]
        if columns is not None or len(shown) <= _PANELS:
            return shown, ""
        unmixed = set(self.convergence().query("mixed == False").index)
        shown.sort(key=lambda c: (c.name not in unmixed, -c.imputed.size))
        first = "did not mix, or " if unmixed else ""
        note = f"The {_PANELS} of {len(shown)} columns that {first}have most imputed values."
        return shown[:_PANELS], note

    def _suitable(self, kind: str) -> dict[str, ImputedColumn]:
        if kind == "traces":
            return {c.name: c for c in self._imputed if c.trace is not None}
        return {c.name: c for c in self._imputed if c.column.categorical == (kind == "levels")}


def _asked(columns: Sequence[Hashable] | str | None, valid: list[str], kind: str) -> list[str]:
    if columns is None:
        return valid
    names = [str(name) for name in (columns if pd.api.types.is_list_like(columns) else [columns])]
    for name in names or ["(none)"]:
        if name not in valid:
            raise unknown("column", name, valid, f"for the plot {kind}")
    return names
