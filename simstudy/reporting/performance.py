"""Performance measures side by side, each with its Monte Carlo error: `results.table`."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.files import write_text
from simstudy.reporting.latex import as_latex
from simstudy.reporting.selection import Names, checked
from simstudy.reporting.sheets import Row, Sheet, Title, Value, own_notes, size_note

if TYPE_CHECKING:
    from simstudy.reporting.results import Results

TITLES = {
    "estimand": "Estimand",
    "method": "Method",
    "incomplete_rows": "Incomplete rows",
    "missing_cells": "Missing cells",
    "mean": "Mean",
    "bias": "Bias",
    "rel_bias": "Relative bias",
    "empse": "Empirical SE",
    "modelse": "Model SE",
    "se": "Mean SE",
    "relerror": "Error of the model SE (%)",
    "mse": "MSE",
    "rmse": "rMSE",
    "coverage": "Coverage",
    "be_coverage": "Bias-eliminated coverage",
    "power": "Power",
    "width": "Width",
    "fmi": "FMI",
    "relprec": "Gain in precision (%)",
    "delta_mse": "ΔMSE",
    "bias_from_full": "Bias from the full data",
    "within_ratio": "Within ratio",
    "between_ratio": "Between ratio",
    "rejection": "Rejection rate",
}
_GROUPS = dict.fromkeys(["empse", "modelse", "se"], "Standard error")
_GROUPS |= dict.fromkeys(["coverage", "be_coverage", "power", "width"], f"{LEVEL:.0%} interval")
ERRORS_NOTE = "Monte Carlo errors are in brackets."
_MCSE = "_mcse"
_DECIMALS, _MOST_DECIMALS = 3, 8
"""For values that have no error to follow, and before powers of ten take over."""


class MeasureTable(pd.DataFrame):
    """A data frame in which each measure's column is followed by its error's, `NAME_mcse`."""

    @property
    def _constructor(self) -> type["MeasureTable"]:
        return MeasureTable

    def to_latex(  # type: ignore[override]
        self,
        buf: str | PathLike[str] | IO[str] | None = None,
        *,
        caption: str | None = None,
        label: str = "tab:performance",
        **options: Any,
    ) -> str | None:
        """The table for a paper, with errors in brackets. It is written to `buf`, or returned.

        The caption and all names are text, not LaTeX. With any other option of
        `DataFrame.to_latex`, pandas lays the table out instead.
        """
        if options:
            options = {"buf": buf, "escape": True, "caption": caption, "label": label} | options
            return super().to_latex(**options)
        text = as_latex(as_sheet(self, caption), self.attrs.get("notes", ""), label)
        if buf is None:
            return text
        if isinstance(buf, str | PathLike):
            write_text(Path(buf).expanduser(), text)
        else:
            buf.write(text)
        return None


def measure_table(
    results: "Results", rows: pd.DataFrame, measures: Names, digits: int | None, across: str | None
) -> MeasureTable:
    """What `Results.table` returns for these rows of the summary."""
    request = results.request
    keys = [*request.factors, "estimand", "method"]
    if across is not None:
        (across,) = checked("key for across", [str(across)], keys)
    if measures is None:
        names = default_measures(results, rows)
    else:
        names = checked("measure", measures, rows["measure"].unique())
    rows = rounded(rows[rows["measure"].isin([*names, "mean"])], request.factors, digits)
    table = spread(rows, keys, names, across)
    notes = [ERRORS_NOTE, size_note([results], rows["method"].unique()), *own_notes(results)]
    table.attrs = {
        "caption": f"Performance in {request.scenario}.",
        "notes": " ".join(notes),
        "digits": digits,
    }
    return table


def default_measures(results: "Results", rows: pd.DataFrame) -> list[str]:
    """Of the usual ones and the scenario's own, those that have a value."""
    own = results.scenario.measures if results.scenario else ()
    usual = ["bias", "empse", "modelse", "coverage", "power", *own, "rejection", "incomplete_rows"]
    known = set(rows.loc[rows["value"].notna(), "measure"])
    known |= {"bias", "rejection"} & set(rows["measure"])  # Even if every replication failed.
    return [name for name in dict.fromkeys(usual) if name in known]


def spread(
    rows: pd.DataFrame, keys: Sequence[str], measures: Sequence[str], across: str | None = None
) -> MeasureTable:
    """Rows of the summary in wide form. The levels of the key `across` stand side by side."""
    down = [key for key in keys if key != across]
    rows = rows[rows["measure"].isin(measures)]
    line, index = _places(rows, down)
    block, levels = _places(rows, [across] if across else ["scenario"])
    column = pd.Index(measures).get_indexer(pd.Index(rows["measure"]))
    values = np.full((len(index), len(levels), len(measures), 2), np.nan)
    values[line, block, column] = rows[["value", "mcse"]].to_numpy(float)
    columns: pd.Index = pd.Index([name + end for name in measures for end in ("", _MCSE)])
    if across:
        columns = pd.MultiIndex.from_tuples(
            [(level, name) for level in levels for name in columns], names=[across, None]
        )
    return MeasureTable(values.reshape(len(index), -1), index, columns)


def rounded(rows: pd.DataFrame, factors: Sequence[str], digits: int | None) -> pd.DataFrame:
    """Rows of the summary, rounded to `digits` decimals or to those that their errors allow.

    All values of one measure and estimand get the same number, or one more if that aligns them
    with another estimand's. The error of what never varies is only rounding noise, and has no say.
    """
    if digits is not None and not (isinstance(digits, Integral) and 0 <= digits <= 15):
        raise UserError(f"digits must be a whole number from 0 to 15, not {digits!r}.")
    numbers = rows[["value", "mcse"]].to_numpy(float, copy=True)
    line = _places(rows, [*factors, "estimand", "method"])[0]
    noise = numbers[:, 1] <= 1e-12 * np.abs(numbers[:, 0])
    noise |= np.isin(line, line[noise & (rows["measure"] == "mean").to_numpy()])
    errors = np.where(noise, np.nan, numbers[:, 1])
    groups = rows.groupby(["measure", "estimand"]).indices.values()
    own = [(rows["measure"].iat[alike[0]], decimals(errors[alike]), alike) for alike in groups]
    needed = {(measure, places) for measure, places, _ in own}
    for measure, places, alike in own:
        places += (measure, places + 1) in needed
        places = places if digits is None else int(digits)
        numbers[alike] = [[round(x, places) for x in pair] for pair in numbers[alike].tolist()]
    return rows.assign(value=numbers[:, 0] + 0.0, mcse=numbers[:, 1])  # No −0.


def decimals(errors: Floats) -> int:
    """Enough to show each error's first digit, and the median error's second if its first is 1."""
    known = np.sort(errors[np.isfinite(errors) & (errors > 0)])
    if not len(known):
        return _DECIMALS
    return max(-math.floor(math.log10(min(known[0], known[len(known) // 2] / 2))), 0)


def as_sheet(table: pd.DataFrame, caption: str | None = None) -> Sheet:
    """A table of measures as text, also after a user has cut, renamed or added to it."""
    if table.empty:
        raise UserError("The table is empty.")
    index = table.index.to_frame(index=False)
    labels = {str(key): index[key] for key in table.index.names if key is not None}
    blocks = labels.get("estimand", table.get("estimand", pd.Series(0, table.index)))
    by_key = dict(table.items())
    names, columns = [], []
    for key, series in by_key.items():
        *levels, name = [part for part in key if part != ""] if isinstance(key, tuple) else [key]
        partner = f"{name}{_MCSE}"
        errors = by_key.get((*levels, partner) if levels else partner)
        measure = str(name).removesuffix(_MCSE)
        if measure != str(name) and ((*levels, measure) if levels else measure) in by_key:
            continue
        names.append((" ".join(map(_word, levels)), str(name)))
        columns.append(_values(series, errors, np.asarray(blocks), table.attrs.get("digits")))
    words = [[_word(value) for value in series] for series in labels.values()]
    methods = [str(name) for name in labels.get("method", [""] * len(table))]
    rows = [
        Row([column[i] for column in words], method, [column[i] for column in columns])
        for i, method in enumerate(methods)
    ]
    header = [*labels, *(f"{level} {name}".strip() for level, name in names)]
    titles: list[Title] = [(TITLES.get(name, name),) for name in labels]
    titles += _titles(names, table.columns.names[0])
    caption = table.attrs.get("caption", "") if caption is None else caption
    return Sheet("performance", caption, header, rows, titles=titles)


def _places(rows: pd.DataFrame, keys: Sequence[str]) -> tuple[Ints, pd.Index]:
    """The number of each row's combination of keys, and those combinations as they first come."""
    places = np.asarray(rows.groupby(list(keys), sort=False).ngroup(), np.int64)
    firsts = rows.iloc[np.unique(places, return_index=True)[1]]
    return places, firsts.set_index(list(keys)).index


def _titles(names: Sequence[tuple[str, str]], across: object) -> Iterable[tuple[str, str]]:
    """Each column's group and title. Neighbours of one kind share a group."""
    kinds = ["", *(_GROUPS.get(name, "") for _, name in names), ""]
    for k, (level, name) in enumerate(names, 1):
        title = TITLES.get(name, name)
        if level:
            yield level if across in (None, "method", "estimand") else f"{across} = {level}", title
        elif kinds[k] and kinds[k] in (kinds[k - 1], kinds[k + 1]):
            yield kinds[k], title.removesuffix(" SE")
        else:
            yield "", title


def _values(
    series: pd.Series, errors: pd.Series | None, blocks: np.ndarray, digits: int | None
) -> list[Value | None]:
    """Within a block, all numbers get as many decimals as the longest of them has."""
    if series.dtype.kind != "f":
        return [None if pd.isna(value) else Value(str(value)) for value in series]
    values = series.to_numpy(float, na_value=np.nan).tolist()
    mcse = [np.nan] * len(values) if errors is None else errors.to_numpy(float).tolist()
    places = dict.fromkeys(blocks, digits or 0)
    for block, *pair in zip(blocks, values, mcse, strict=True):
        needed = [len(np.format_float_positional(x).partition(".")[2]) for x in pair]
        places[block] = max(places[block], *needed)
    if errors is not None and digits is None:  # As in a power of 1.000 (0.000).
        exact = set(blocks) - set(blocks[np.array(mcse) > 0])
        places |= {block: max(places[block], _DECIMALS) for block in exact}
    cells: list[Value | None] = []
    for block, value, error in zip(blocks, values, mcse, strict=True):
        plain = places[block] <= max(_MOST_DECIMALS, digits or 0) and abs(value) < 1e9
        form = f".{places[block]}f" if plain else ".4g"
        text = format(value, form) + ("" if math.isnan(error) else f" ({error:{form}})")
        cells.append(None if math.isnan(value) else Value(text))
    return cells


def _word(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
