"""The imputations as an R data frame, in a file that `readRDS` opens.

The file holds values alone, so R evaluates none of it. The format is version 2 of R's big-endian
serialisation (R Internals, section 1.8), under gzip.
"""

import gzip
import re
import struct
import warnings
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.base.arrays import Ints
from simstudy.base.files import replacing
from simstudy.data.kinds import code
from simstudy.data.numbers import is_date, to_numbers
from simstudy.data.table import Kind
from simstudy.imputing.elsewhere import ID, IMP
from simstudy.imputing.frames import CompletedFrames

_SYMBOL, _PAIR, _CHARS, _LIST, _NULL = 1, 2, 9, 19, 254
_LOGICAL, _INTEGER, _REAL, _TEXT = 10, 13, 14, 16
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NA_INTEGER, _NA_REAL = -(2**31), 0x7FF00000000007A2
_DAY = 86_400


@dataclass(frozen=True)
class _Vector:
    """An R vector. Each of `items` is one element, as the file holds it."""

    type: int
    items: np.ndarray
    attributes: dict[str, Sequence[str]] = field(default_factory=dict)


def write_rds(
    frames: CompletedFrames, has_data: bool, set_aside: Container[str], path: Path
) -> None:
    """mice's long form, a column at a time. Text becomes a factor, unless it was `set_aside`."""
    n, numbers = len(frames.base), np.arange(not has_data, frames.m + 1)
    names = _usable_names(frames.names)
    with (
        replacing(path) as temporary,
        temporary.open("wb") as raw,
        gzip.GzipFile("", "wb", 1, raw, mtime=0) as file,
    ):
        file.write(b"X\n" + _integers(2, 0x040000, 0x020300))  # Versions: format, writer, reader.
        file.write(_integers(_LIST | _HAS_CLASS | _HAS_ATTRIBUTES, len(names) + 2))
        for key in (np.repeat(numbers, n), np.tile(np.arange(1, n + 1), len(numbers))):
            file.write(_integers(_INTEGER, len(key)) + key.astype(">i4").tobytes())
        for name, used in zip(frames.names, names, strict=True):
            vector = _vector(frames, name, name in set_aside)
            attributes = vector.attributes | ({} if used == name else {"label": [name]})
            flags = _HAS_ATTRIBUTES * bool(attributes) | _HAS_CLASS * ("class" in attributes)
            file.write(_integers(vector.type | flags, n * len(numbers)))
            for positions in _positions(frames, name, numbers):
                items = vector.items[positions]
                file.write(b"".join(items) if vector.type == _TEXT else items.tobytes())
            if attributes:
                file.write(_attributes({key: _texts(v) for key, v in attributes.items()}))
        about = {"names": _texts([IMP, ID, *names]), "class": _texts(["data.frame"])}
        rows = _integers(_INTEGER, 2, _NA_INTEGER, -n * len(numbers))  # R's short form of 1:n.
        file.write(_attributes(about | {"row.names": rows}))


def _usable_names(names: list[str]) -> list[str]:
    """mice pastes names into formulas between backticks, where a few characters would be code."""
    usable: list[str] = []
    for name in names:
        new = re.sub(r"[`\\\0]|^\.*$|^\.\.\d+$", "_", name)
        if new != name:
            while new in names or new in usable:
                new += "_"
            warnings.warn(
                f"In R the column {name!r} is named {new!r}, for mice's sake.", stacklevel=4
            )
        usable.append(new)
    return usable


def _positions(frames: CompletedFrames, name: str, numbers: Ints) -> Iterator[Ints]:
    """For each table, where its values are among the column's own and then its imputed ones."""
    n, cells = len(frames.base), frames.cells.get(name)
    for number in numbers:
        positions = np.arange(n)
        if cells and number:
            positions[cells.rows] = n + (number - 1) * len(cells.rows) + np.arange(len(cells.rows))
        yield positions


def _vector(frames: CompletedFrames, name: str, set_aside: bool) -> _Vector:
    """The column's own values and then its imputed ones, in the type that an analysis sees."""
    series, declared = frames.with_imputed(name), frames.types.get(name)
    if series.dtype.kind == "f" and declared is None:
        return _numeric(series, series.to_numpy(float, na_value=np.nan))
    if isinstance(series.dtype, pd.CategoricalDtype) and declared is None:
        return _factor(series.cat.codes.to_numpy(), series.cat.categories, series.cat.ordered)
    try:
        column, values = code(name, series, declared)
    except TypeError:  # Lists and the like.
        return _character(series)
    as_levels = declared is not None and column.kind in (Kind.NOMINAL, Kind.ORDINAL)
    if column.categorical and not as_levels:
        if pd.api.types.infer_dtype(series, skipna=True) == "boolean":
            return _whole(_LOGICAL, series.astype("boolean").to_numpy(float, na_value=np.nan))
        if (numbers := to_numbers(series)) is not None:
            return _numeric(series, numbers)
        if set_aside:
            return _character(series)
    if column.categorical:
        return _factor(np.nan_to_num(values, nan=-1), column.levels, column.kind is Kind.ORDINAL)
    return _numeric(series, values)


def _numeric(series: pd.Series, values: np.ndarray) -> _Vector:
    """Dates and durations come in days. Whole numbers that a double would round become text."""
    if series.dtype.kind in "iu":
        largest = np.abs(np.nan_to_num(values)).max()
        if largest >= 2**53:
            return _character(series)
        if largest < 2**31:
            return _whole(_INTEGER, values)
    attributes: dict[str, Sequence[str]] = {}
    if series.dtype.kind == "m":
        attributes = {"class": ["difftime"], "units": ["days"]}
    elif is_date(series):
        zone = series.dtype.tz if isinstance(series.dtype, pd.DatetimeTZDtype) else None
        if zone is None and not np.nan_to_num(values % 1).any():
            attributes = {"class": ["Date"]}
        else:
            values = np.round(values * _DAY, 6)
            named = str(zone) if re.fullmatch(r"\w+/[\w/+-]+", str(zone)) else "UTC"
            attributes = {"class": ["POSIXct", "POSIXt"], "tzone": [named]}
    bits = np.where(np.isnan(values), _NA_REAL, values.astype(np.float64).view(np.int64))
    return _Vector(_REAL, bits.astype(">i8"), attributes)


def _whole(type: int, values: np.ndarray) -> _Vector:
    return _Vector(type, np.nan_to_num(values, nan=_NA_INTEGER).astype(">i4"))


def _factor(
    codes: np.ndarray, levels: Sequence[object] | pd.Index, ordered: bool | None
) -> _Vector:
    labels = [
        str(level).removesuffix(".0") if isinstance(level, float) else str(level)
        for level in levels
    ]
    items = np.where(codes < 0, _NA_INTEGER, codes.astype(np.int64) + 1).astype(">i4")
    classes = ["ordered", "factor"] if ordered else ["factor"]
    return _Vector(_INTEGER, items, {"levels": labels, "class": classes})


def _character(series: pd.Series) -> _Vector:
    gap, pairs = _integers(_CHARS, -1), zip(series, series.isna(), strict=True)
    items = [gap if missing else _chars(str(value)) for value, missing in pairs]
    return _Vector(_TEXT, np.array(items, dtype=object))


def _attributes(attributes: dict[str, bytes]) -> bytes:
    pairs = (
        _integers(_PAIR | _HAS_TAG, _SYMBOL) + _chars(name) + value
        for name, value in attributes.items()
    )
    return b"".join(pairs) + _integers(_NULL)


def _texts(texts: Sequence[str]) -> bytes:
    return _integers(_TEXT, len(texts)) + b"".join(map(_chars, texts))


def _chars(text: str) -> bytes:
    """R's text cannot hold a null character."""
    encoded = text.replace("\0", "\ufffd").encode(errors="backslashreplace")
    return _integers(_CHARS | _UTF8, len(encoded)) + encoded


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)
