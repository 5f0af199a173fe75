"""What every imputer owes its caller, tested on one small data frame."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import explain
from simstudy.checking.design import draw_column
from simstudy.data.frames import to_frame
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.adapters.isolation import global_generators

Complete = Callable[[pd.DataFrame, int], Any]
"""From an incomplete frame and a seed to what should be a completed frame."""

USABLE = ("returns a table", "observed cells untouched", "no gaps", "legal values")
"""The promises without which there is nothing to analyse."""
PROMISES = (
    *USABLE,
    "input untouched",
    "dtypes kept",
    "index kept",
    "same seed, same result",
    "other seed, other result",
)
ANY_NUMBERS = "any numbers"
NUMBERS: dict[str, Callable[[Floats], Floats]] = {
    ANY_NUMBERS: np.positive,
    "positive numbers": lambda z: np.exp(z / 2),
    "counts": lambda z: np.floor(2 * np.exp(z / 2)),
}
"""What a continuous column can hold. An imputer gets the first that it does not refuse."""
_ROWS = 120
_CHANGED_INPUT = "It changed the data frame that it was given: work on data.copy()."
_NO_VARIATION = "Another seed gave the same table, so its imputations show no uncertainty."


@dataclass(frozen=True)
class Promise:
    """`fault` says how it was broken, and is empty if it was kept."""

    name: str
    fault: str = ""


def example(kinds: Iterable[Kind], numbers: str = ANY_NUMBERS) -> Table:
    """The complete columns x and z, and an incomplete one named after each kind."""
    rng = np.random.default_rng(0)
    columns, values = zip(*(draw_column(str(k), k, _ROWS, rng) for k in kinds), strict=True)
    complete = np.sum(values, axis=0)[:, None] / 2 + rng.normal(size=(_ROWS, 2))
    values = tuple(
        NUMBERS[numbers](v) if column.kind is Kind.CONTINUOUS else v
        for column, v in zip(columns, values, strict=True)
    )
    gapped = np.where(rng.random((_ROWS, len(values))) < 0.25, np.nan, np.transpose(values))
    return Table((Column("x"), Column("z"), *columns), np.column_stack([complete, gapped]))


def as_frame(table: Table) -> pd.DataFrame:
    frame = to_frame(table)
    masses = {c.name: c.mass for c in table.columns if c.kind is Kind.SEMICONTINUOUS}
    frame.attrs["point_mass"] = masses
    return frame


def test(complete: Complete, table: Table, deterministic: bool, redrawn: Bools) -> list[Promise]:
    """`redrawn` are the observed cells that the imputer may change."""
    data = as_frame(table).set_axis(1000 - 3 * np.arange(len(table)))
    given = data.copy()
    try:
        with global_generators(1) as used:
            first = complete(given, 1)
        if fault := _not_a_table(first, data):
            return [Promise("returns a table", fault)]
        first = first.copy()
        with global_generators(2):
            same = first.equals(complete(data.copy(), 1))
        with global_generators(1):
            varies = bool(used) or not first.equals(complete(data.copy(), 2))
    except (Exception, SystemExit) as error:
        fault = f"On a table whose index is not 0, 1, 2, …, it raised {explain(error)}"
        return [Promise("returns a table", f"{fault.rstrip('.')}.")]
    faults = {
        "returns a table": "",
        "input untouched": "" if given.equals(data) else _CHANGED_INPUT,
        **_cell_faults(first, data, redrawn),
        "dtypes kept": _in_columns(
            "It changed the dtype of", (first.dtypes != data.dtypes) | _relevelled(first, data)
        ),
        "index kept": "" if first.index.equals(data.index) else "It changed the index.",
        "same seed, same result": "" if same else _unrepeatable(used),
    }
    if not deterministic:
        faults["other seed, other result"] = "" if varies else _NO_VARIATION
    return [Promise(name, fault) for name, fault in faults.items()]


def _not_a_table(answer: object, data: pd.DataFrame) -> str:
    if not isinstance(answer, pd.DataFrame):
        return f"It returned {type(answer).__name__}, not a data frame."
    if answer.shape != data.shape:
        return f"It returned the shape {answer.shape} for {data.shape}."
    if list(answer.columns) != list(data.columns):
        return f"It returned the columns {list(answer.columns)} for {list(data.columns)}."
    return ""


def _cell_faults(answer: pd.DataFrame, data: pd.DataFrame, redrawn: Bools) -> dict[str, str]:
    ours, theirs = (frame.astype(object).to_numpy(na_value=np.nan) for frame in (data, answer))
    changed = (ours != theirs) & data.notna().to_numpy() & ~redrawn
    illegal = {name: not _legal(answer[name].dropna(), data[name]) for name in data}
    return {
        "observed cells untouched": _in_columns(
            "It changed observed cells in", dict(zip(data, changed.any(axis=0), strict=True))
        ),
        "no gaps": _in_columns(
            "It left gaps in",
            answer.isna().any(),
            "; if it imputes only some kinds of column, name them in its attribute `kinds`",
        ),
        "legal values": _in_columns(
            "It imputed what is not a level or a finite number in", illegal
        ),
    }


def _legal(values: pd.Series, original: pd.Series) -> bool:
    if isinstance(original.dtype, pd.CategoricalDtype):
        return bool(values.isin(original.cat.categories).all())
    return bool(np.isfinite(pd.to_numeric(values, errors="coerce").astype(float)).all())


def _relevelled(answer: pd.DataFrame, data: pd.DataFrame) -> Bools:
    """pandas counts unordered categoricals as equal whatever the order of their levels."""
    ours, theirs = ([list(getattr(t, "categories", ())) for t in f.dtypes] for f in (data, answer))
    return np.array([a != b for a, b in zip(ours, theirs, strict=True)])


def _in_columns(sentence: str, faulty: Mapping[Any, Any] | pd.Series, advice: str = "") -> str:
    names = [str(name) for name, fault in faulty.items() if fault]
    columns = "columns" if len(names) > 1 else "column"
    return f"{sentence} the {columns} {', '.join(names)}{advice}." if names else ""


def _unrepeatable(used: list[str]) -> str:
    cause = f"it draws from {used[0]} global generator" if used else "it has randomness of its own"
    return f"One seed gave two tables, as {cause}: draw from rng alone."
