"""Formats that store types: Parquet, and SPSS and Stata with their value labels."""

import io
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from simstudy.data.files.cells import LARGEST_EXACT, Cells, number_series
from simstudy.data.files.dates import parse_iso
from simstudy.data.files.grid import tidy
from simstudy.data.files.layout import ROW_NAMES, unused_name
from simstudy.data.files.options import Reading, listed, quoted

Named = list[tuple[str, pd.Series]]


def read_parquet(data: bytes, reading: Reading) -> Named:
    reading.note("Parquet.")
    file = pq.ParquetFile(io.BytesIO(data))
    reading.check_size(file.metadata.num_rows * file.metadata.num_columns)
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
            levels = pd.Categorical(_series(name, column, reading), ordered=ordered[name])
            named.append((name, pd.Series(levels)))
        elif not name.startswith("__index_level_"):
            named.append((name, _series(name, column, reading)))
        elif not pa.types.is_integer(column.type):
            name = unused_name(ROW_NAMES, [*table.column_names, *dict(named)])
            named.append((name, _series(name, column, reading)))
    return named


def read_labelled(data: bytes, kind: str, reading: Reading) -> Named:
    """`kind` is SPSS or Stata. Values that the file declares missing are gaps."""
    try:
        import pyreadstat
    except ImportError:
        raise reading.needs_extra(kind) from None
    reading.note(f"{kind}.")
    read = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_dta
    _, about = read(io.BytesIO(data), metadataonly=True, encoding=reading.options.encoding)
    reading.check_size((about.number_rows or 0) * about.number_columns)
    frame, about = read(io.BytesIO(data), encoding=reading.options.encoding)
    named, labelled = [], []
    for name in frame.columns:
        column = pa.array(frame[name], from_pandas=True)
        if about.readstat_variable_types[name] == "float" and pa.types.is_floating(column.type):
            column = column.cast(pa.float32())
        series = _series(name, column, reading)
        labels = {} if reading.options.codes else about.variable_value_labels.get(name, {})
        codes = sorted(series.dropna().unique()) if labels else []
        if codes and all(code in labels for code in codes):
            ordered = about.variable_measure.get(name) == "ordinal"
            series = _categories(series, {code: labels[code] for code in codes}, ordered, reading)
            labelled.append(quoted(name))
        elif some := [f"{code} = {quoted(labels[code])}" for code in codes if code in labels]:
            reading.note(
                f"Column {quoted(name)} keeps its codes, since only some have labels: "
                f"{listed(some)}. Use --na for one that means missing."
            )
        named.append((name, series))
    if labelled:
        reading.note(f"Value labels are the levels of {listed(labelled)} (--codes).")
    return named


def _categories(
    codes: pd.Series, labels: dict[Any, str], ordered: bool, reading: Reading
) -> pd.Series:
    """Levels in the order of their codes. Codes that share a label stay apart."""
    uses, missing = Counter(labels.values()), {str(value) for value in reading.options.na}
    names = {
        code: label if label and uses[label] == 1 else f"{label} ({code})".strip()
        for code, label in labels.items()
        if label not in missing
    }
    positions = pd.Index(list(names)).get_indexer(pd.Index(codes))
    dtype = pd.CategoricalDtype(list(names.values()), ordered)
    return pd.Series(pd.Categorical.from_codes(positions, dtype=dtype))


def _series(name: str, column: pa.Array, reading: Reading) -> pd.Series:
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
    return cells.as_text(reading)


def _small_integers(column: pa.Array) -> bool:
    """Longer ones are identifiers, whose last digits a float would lose."""
    if not pa.types.is_integer(column.type):
        return False
    return all(abs(end or 0) < LARGEST_EXACT for end in pc.min_max(column).as_py().values())
