"""Columns that come with a type, and Parquet files."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from simstudy.data.files.cells import LARGEST_EXACT, Cells, number_series
from simstudy.data.files.dates import parse_iso
from simstudy.data.files.grid import tidy
from simstudy.data.files.layout import ROW_NAMES, unused_name
from simstudy.data.files.numbers import detection_limits
from simstudy.data.files.options import MAX_BYTES, Reading, quoted

Named = list[tuple[str, pd.Series]]


def read_parquet(data: bytes, reading: Reading) -> Named:
    reading.note("Parquet.")
    file = pq.ParquetFile(io.BytesIO(data))
    reading.check_size(file.metadata.num_rows * file.metadata.num_columns)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_BYTES:
        raise reading.error(f"It unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB.")
    table = file.read()
    about = table.schema.pandas_metadata or {}
    stored = about.get("index_columns", [])
    columns = list(zip(table.column_names, table.columns, strict=True))
    columns.sort(key=lambda column: column[0] not in stored)
    for index in stored:  # pandas stores an evenly spaced index as its ends alone.
        if isinstance(index, dict) and index["name"] is not None:
            values = np.arange(index["start"], index["stop"], index["step"])
            columns.insert(0, (str(index["name"]), pa.chunked_array([values])))
    ordered = {
        column["field_name"]: column["metadata"]["ordered"]
        for column in about.get("columns", [])
        if column["pandas_type"] == "categorical"
    }
    named = []
    for name, chunks in columns:
        column = chunks.combine_chunks()
        if name in ordered and not pa.types.is_dictionary(column.type):  # Levels that are numbers.
            levels = pd.Categorical(typed_series(name, column, reading), ordered=ordered[name])
            named.append((name, pd.Series(levels)))
        elif not name.startswith("__index_level_"):
            named.append((name, typed_series(name, column, reading)))
        elif not pa.types.is_integer(column.type):
            name = unused_name(ROW_NAMES, [*table.column_names, *dict(named)])
            named.append((name, typed_series(name, column, reading)))
    return named


def typed_series(name: str, column: pa.Array, reading: Reading) -> pd.Series:
    """The column in the dtype that it would have had in a text file."""
    kind, types, rows = column.type, pa.types, np.arange(1, len(column) + 1)
    missing = {"", *map(str, reading.options.na)}
    if types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind):
        raise reading.error(f"Column {quoted(name)} holds {kind}, not single values. Leave it out.")
    if name not in reading.options.text:
        if types.is_dictionary(kind):
            series = column.to_pandas()
            unused = set(series.cat.categories) - set(series.dropna().unique())
            return series.cat.remove_categories(
                [level for level in series.cat.categories if level in unused or level in missing]
            )
        if types.is_boolean(kind):
            return column.to_pandas().astype("boolean")
        if types.is_timestamp(kind) or types.is_date(kind):
            return column.cast(pa.timestamp("us"), safe=False).to_pandas()
        if types.is_duration(kind):
            return column.to_pandas()
        if types.is_float32(kind) or types.is_decimal(kind):  # 0.1, not 0.10000000149.
            column = column.cast(pa.string()).cast(pa.float64())
        if types.is_floating(column.type) or types.is_null(kind) or _small_integers(column):
            values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
            return number_series(values, name, rows, reading)
    cells = Cells.encode(name, tidy(column.cast(pa.large_string())), rows)
    cells = cells.without(cells.among(missing))
    if not len(cells.texts):
        return pd.Series(np.full(len(rows), np.nan))
    if name not in reading.options.text and (dates := parse_iso(cells.texts)) is not None:
        return pd.Series(cells.spread(dates, "NaT"))
    if name not in reading.options.text and (limits := detection_limits(cells)).any():
        raise cells.stray(limits, "numbers", reading)
    return cells.as_text(reading)


def _small_integers(column: pa.Array) -> bool:
    """Longer ones are identifiers, whose last digits a float would lose."""
    if not pa.types.is_integer(column.type):
        return False
    return all(abs(end or 0) < LARGEST_EXACT for end in pc.min_max(column).as_py().values())
