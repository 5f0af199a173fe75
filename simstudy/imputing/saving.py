"""Writing the `impute` command's tables as CSV files that R and pandas read back."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from simstudy.base.files import replacing, spreadsheet_text


def write_long(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """One table at a time. Text is quoted, and a gap is NA, the one spelling that R always takes
    for missing. Values are written as they are, so that they come back as they were."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        for i, part in enumerate(parts):
            arrays = [_as_arrow(part[name]) for name in part]
            table = pa.Table.from_arrays(arrays, [str(name) for name in part])
            csv.write_csv(table, file, csv.WriteOptions(include_header=i == 0, null_string="NA"))


def write_pooled(pooled: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        pooled.rename(index=spreadsheet_text).to_csv(temporary, lineterminator="\n")


def _as_arrow(series: pd.Series) -> pa.Array:
    if series.dtype.kind in "iuf":
        return pa.Array.from_pandas(series)
    if series.dtype.kind == "b":  # R's spelling, which pandas reads too.
        series = series.map({True: "TRUE", False: "FALSE"})
    return pa.array(series.astype(str).to_numpy(object), pa.string(), mask=series.isna().to_numpy())
