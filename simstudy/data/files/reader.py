"""One reader for every format. A file's first bytes, not its name, say which format it has."""

import gzip
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from simstudy.base.arrays import Ints
from simstudy.base.errors import UserError, explain, unknown
from simstudy.data.files.cells import Cells
from simstudy.data.files.delimited import read_delimited
from simstudy.data.files.gaps import with_gaps
from simstudy.data.files.grid import Grid
from simstudy.data.files.inference import infer_types
from simstudy.data.files.layout import find_table
from simstudy.data.files.options import MAX_CELLS, Options, Reading, listed, quoted
from simstudy.data.files.typed import read_labelled, read_parquet
from simstudy.data.files.workbook import read_workbook

T = TypeVar("T")

_MAX_BYTES = 20 * MAX_CELLS
_FORMATS = {
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
}


def read_table(path: str | Path, **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """The table in a file, and notices of what was detected. The keywords are those of `Options`.

    Whatever the format, a column is Int64, float64, boolean, datetime64, text or categorical.
    """
    reading = Reading(Path(path).expanduser(), _validated(options))
    frame, lines = _read(reading)
    empty = frame.isna().all(axis=1).to_numpy()
    if empty.all():
        raise reading.error("It has column names, but no values.")
    if empty.any() and not reading.options.keep_empty_rows:
        count = f"{empty.sum()} empty row{'s' * int(empty.sum() > 1)}"
        reading.note(f"Dropped {count}: {reading.at(lines[empty])} (--keep-empty-rows).")
        frame = frame[~empty].reset_index(drop=True)
    return frame, reading.notices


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


def _read(reading: Reading) -> tuple[pd.DataFrame, Ints]:
    """The table, and the number that each of its rows has in the file."""
    data = _contents(reading)
    kind = next((kind for kind, start in _FORMATS.items() if re.match(start, data)), None)
    if kind is None:
        grid = read_delimited(data, reading)
        del data
        return _from_grid(grid, reading)
    if kind == "Excel":
        return _from_grid(_opened(kind, reading, lambda: read_workbook(data, reading)), reading)
    if kind == "Parquet":
        named = _opened(kind, reading, lambda: read_parquet(data, reading))
    else:
        named = _opened(kind, reading, lambda: read_labelled(data, kind, reading))
    _check_names([name for name, _ in named], reading)
    frame = pd.DataFrame(dict(named), copy=False)
    return frame, np.arange(1, len(frame) + 1)


def _contents(reading: Reading) -> bytes:
    try:
        if reading.path.stat().st_size > _MAX_BYTES:
            raise reading.error(f"It is larger than the limit of {_MAX_BYTES / 1e9:g} GB.")
        data = reading.path.read_bytes()
    except OSError as error:
        raise reading.error(f"{error.strerror}.") from None
    if data.startswith(b"\x1f\x8b"):
        return _opened("gzip", reading, lambda: gzip.decompress(data))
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
            f"protected by a password, or of another kind ({explain(error)})."
        ) from None


def _from_grid(grid: Grid, reading: Reading) -> tuple[pd.DataFrame, Ints]:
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
