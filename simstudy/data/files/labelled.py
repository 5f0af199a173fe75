"""The files of SPSS, Stata and SAS, with their value labels."""

import io
from collections import Counter
from typing import Any

import pandas as pd
import pyarrow as pa

from simstudy.data.files.clocks import as_times, clock_of
from simstudy.data.files.options import MAX_CELLS, Reading, listed, quoted
from simstudy.data.files.typed import Named, typed_series


def read_labelled(data: bytes, kind: str, reading: Reading) -> Named:
    """Values that the file declares missing are gaps."""
    reading.note(f"{kind}.")
    frame, about = _read(data, kind, reading)
    named, labelled = [], []
    for name in frame.columns:
        column = pa.array(frame[name], from_pandas=True)
        stored = about.readstat_variable_types[name]
        clock = clock_of(kind.split()[0], about.original_variable_types[name])
        if clock and stored != "string":
            column = as_times(name, frame[name].to_numpy(float), clock, reading)
        elif stored == "float" and pa.types.is_floating(column.type):
            column = column.cast(pa.float32())
        series = typed_series(name, column, reading)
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


def _read(data: bytes, kind: str, reading: Reading) -> tuple[pd.DataFrame, Any]:
    """The stored values, with dates as numbers, and what the file says about them."""
    import pyreadstat

    readers: dict[str, Any] = {
        "SPSS": pyreadstat.read_sav,
        "SPSS portable": pyreadstat.read_por,
        "Stata": pyreadstat.read_dta,
        "SAS": pyreadstat.read_sas7bdat,
        "SAS transport": pyreadstat.read_xport,
    }
    if kind == "SAS transport":
        _check_transport(data, reading)
    read, settings = readers[kind], dict[str, Any](disable_datetime_conversion=True)
    if kind != "SPSS portable":  # That has its own table of characters.
        settings["encoding"] = reading.options.encoding
    try:
        _, about = read(io.BytesIO(data), metadataonly=True, **settings)
        reading.check_size((about.number_rows or 0) * about.number_columns)
        most = MAX_CELLS // max(about.number_columns, 1) + 1  # Not every file counts its rows.
        frame, about = read(
            io.BytesIO(data), row_limit=0 if about.number_rows else most, **settings
        )
    except UnicodeDecodeError:
        raise reading.error(
            "Its text is not UTF-8. Name its encoding with --encoding, such as cp1252."
        ) from None
    reading.check_size(frame.size)
    if kind == "SPSS portable":  # Its numbers are in base 30, which blurs their last digit.
        for name in frame.select_dtypes("float"):
            frame[name] = [float(f"{value:.15g}") for value in frame[name]]
    return frame, about


def _check_transport(data: bytes, reading: Reading) -> None:
    """The format does not count its rows, so a cut or a second table would pass unnoticed."""
    if len(data) % 80:
        raise reading.error("It is cut short: a SAS transport file has records of 80 bytes.")
    if (tables := data.count(b"HEADER RECORD*******MEMB")) > 1:
        raise reading.error(f"It holds {tables} tables. Export the one to impute by itself.")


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
