"""Between pandas and tables. pandas stays at this edge: a replication works on arrays."""

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.base.errors import unknown
from simstudy.data.kinds import code
from simstudy.data.table import Column, Kind, Table


def to_frame(table: Table) -> pd.DataFrame:
    """A data frame with categorical dtypes, sharing no memory with the table."""
    data: dict[str, Floats | pd.Categorical] = {}
    for column, values in zip(table.columns, table.values.T, strict=True):
        if column.categorical:
            dtype = pd.CategoricalDtype(list(column.levels), ordered=column.kind is Kind.ORDINAL)
            codes = np.nan_to_num(values, nan=-1).astype(int)
            data[column.name] = pd.Categorical.from_codes(codes, dtype=dtype)
        else:
            data[column.name] = values.copy()
    return pd.DataFrame(data)


def from_frame(frame: pd.DataFrame, columns: tuple[Column, ...] | None = None) -> Table:
    """A table with the given columns, or else with the kinds that the dtypes declare.

    No dtype says semi-continuous: `frame.attrs["point_mass"]` maps such columns to their mass.
    """
    frame = frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise ValueError(f"two columns are named {frame.columns[frame.columns.duplicated()][0]}")
    if columns is not None:
        return Table(columns, np.column_stack([_codes(c, frame[c.name]) for c in columns]))
    coded = [code(name, frame[name], by_dtype=True) for name in frame.columns]
    by_name = {column.name: column for column, _ in coded}
    for name, mass in frame.attrs.get("point_mass", {}).items():
        numeric = [known for known, column in by_name.items() if not column.categorical]
        if str(name) not in numeric:
            raise unknown("numeric column", name, numeric, "in point_mass")
        by_name[str(name)] = Column(str(name), Kind.SEMICONTINUOUS, mass=float(mass))
    return Table(tuple(by_name.values()), np.column_stack([values for _, values in coded]))


def _codes(column: Column, series: pd.Series) -> Floats:
    if not column.categorical:
        return series.to_numpy(dtype=float, na_value=np.nan)
    codes = pd.Index(column.levels, dtype=object).get_indexer(pd.Index(series, dtype=object))
    if (strange := (codes < 0) & series.notna().to_numpy()).any():
        raise ValueError(f"{series[strange].iloc[0]} is not a level of column {column.name}")
    return np.where(codes < 0, np.nan, codes)
