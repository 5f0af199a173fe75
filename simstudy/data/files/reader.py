"""One reader for every format. A file's first bytes, not its name, say which format it has."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from simstudy.base.arrays import Ints
from simstudy.base.console import counted
from simstudy.base.errors import UserError, explain, unknown
from simstudy.data.files.cells import Cells
from simstudy.data.files.delimited import read_delimited
from simstudy.data.files.gaps import with_gaps
from simstudy.data.files.grid import Grid
from simstudy.data.files.inference import infer_types
from simstudy.data.files.labelled import read_labelled
from simstudy.data.files.layout import find_table
from simstudy.data.files.options import MAX_BYTES, Options, Reading, listed, quoted
from simstudy.data.files.packed import gunzip
from simstudy.data.files.typed import Named, read_parquet
from simstudy.data.files.workbook import read_workbook

T = TypeVar("T")

_FORMATS = {
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SPSS portable": rb"(?s).{0,200}SPSS PORT FILE.{200,500}SPSSPORT|.{456,476}SPSSPORT",
}


def read_table(path: str | Path, **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """The table in a file, and notices of what was detected. The keywords are those of `Options`.

    Whatever the format, a column is Int64, float64, boolean, datetime64, text or categorical.
    """
    reading = Reading(Path(path).expanduser(), _validated(options))
    with _within_memory(reading):
        found = _read(reading)
        frame, lines = _from_grid(found, reading) if isinstance(found, Grid) else _from_named(found)
    empty = frame.isna().all(axis=1).to_numpy()
    if empty.all():
        raise reading.error("It has column names, but no values.")
    if empty.any() and not reading.options.keep_empty_rows:
        count = counted(int(empty.sum()), "empty row")
        reading.note(f"Dropped {count}: {reading.at(lines[empty])} (--keep-empty-rows).")
        frame = frame[~empty].reset_index(drop=True)
    return frame, reading.notices


def read_text_table(path: str | Path) -> tuple[pd.DataFrame, list[str]]:
    """The table with each cell as the text that was typed. Only an empty cell is missing."""
    reading = Reading(Path(path).expanduser(), Options())
    with _within_memory(reading):
        found = _read(reading)
        if not isinstance(found, Grid):
            return _from_named(found)[0].astype("string"), reading.notices
        body = find_table(found, reading)
    _check_names(body.names, reading)
    columns = zip(body.names, body.columns, strict=True)
    frame = pd.DataFrame({name: cells.to_pylist() for name, cells in columns}, dtype="string")
    return frame.mask(frame == "").dropna(how="all", ignore_index=True), reading.notices


@contextmanager
def _within_memory(reading: Reading) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise reading.error("It is too large for the memory that is available.") from None


def _validated(options: dict[str, Any]) -> Options:
    names = [field.name for field in fields(Options)]
    for name in options.keys() - names:
        raise unknown("option", name, names, "for reading a file")
    for name in ("na", "not_na", "text"):
        if isinstance(options.get(name), str | int | float):
            options[name] = [options[name]]
    try:
        return TypeAdapter(Options).validate_python(options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        raise UserError(cause or f"Reading option {first['loc'][0]}: {first['msg']}.") from None


def _read(reading: Reading) -> Grid | Named:
    """The cells of a text file or a sheet, or the columns of a format that stores types."""
    data = _contents(reading)
    kind = next((kind for kind, start in _FORMATS.items() if re.match(start, data)), None)
    if data.startswith(b"**COMPRESSED**"):
        raise reading.error("It is from SAS's PROC CPORT. Save it as .sas7bdat, or with XPORT.")
    if kind is None:
        return read_delimited(data, reading)
    if kind == "Excel":
        return _opened(kind, reading, lambda: read_workbook(data, reading))
    if kind == "Parquet":
        named = _opened(kind, reading, lambda: read_parquet(data, reading))
    else:
        named = _opened(kind, reading, lambda: read_labelled(data, kind, reading))
    _check_names([name for name, _ in named], reading)
    return named


def _contents(reading: Reading) -> bytes:
    try:
        if reading.path.stat().st_size > MAX_BYTES:
            raise reading.error(f"It is larger than the limit of {MAX_BYTES / 1e9:g} GB.")
        data = reading.path.read_bytes()
    except OSError as error:
        raise reading.error(f"{error.strerror}.") from None
    if data.startswith(b"\x1f\x8b"):
        return _opened("gzip", reading, lambda: gunzip(data, reading))
    return data


def _opened(kind: str, reading: Reading, read: Callable[[], T]) -> T:
    """Each library has errors of its own for a file that it cannot open."""
    try:
        return read()
    except (UserError, MemoryError):
        raise
    except Exception as error:
        raise reading.error(
            f"It starts like {kind}, but cannot be opened as that. It may be damaged, cut short, "
            f"too large, protected by a password, or of another kind ({explain(error)})."
        ) from None


def _from_named(named: Named) -> tuple[pd.DataFrame, Ints]:
    frame = pd.DataFrame(dict(named), copy=False)
    return frame, np.arange(1, len(frame) + 1)


def _from_grid(grid: Grid, reading: Reading) -> tuple[pd.DataFrame, Ints]:
    """The table, and the number that each of its rows has in the file."""
    body = find_table(grid, reading)
    _check_names(body.names, reading)
    grid.columns.clear()  # So that each column's text is freed once it is encoded.
    columns = [Cells.encode(name, body.columns.pop(0), body.lines) for name in body.names]
    columns = with_gaps(columns, reading)
    text = {*reading.options.text, *body.labels}
    typed = infer_types([c for c in columns if c.name not in text], grid.separator, reading)
    series = {c.name: typed[c.name] if c.name in typed else c.as_text(reading) for c in columns}
    return pd.DataFrame(series, copy=False), body.lines


def _check_names(names: list[str], reading: Reading) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            places = listed(j + 1 for j, other in enumerate(names) if other == name)
            raise reading.error(
                f"The column name {quoted(name)} is repeated (columns {places}). "
                "Give each column a name of its own."
            )
    for name in set(reading.options.text) - set(names):
        raise unknown("column", name, names, "in --text")
