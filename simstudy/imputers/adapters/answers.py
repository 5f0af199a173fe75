"""Reading what a user's imputer returns. Each fault is an error that names its cause."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.data.frames import from_frame
from simstudy.data.table import Column, Table


def imputed_cells(frame: object, table: Table) -> dict[int, Floats]:
    """The values that a completed frame has in the gaps of `table`, by column."""
    if not isinstance(frame, pd.DataFrame):
        hint = ". A function that returns estimates needs the parameter `fit`"
        estimates = isinstance(frame, Mapping) or hasattr(frame, "params")
        raise TypeError(
            f"expected a data frame back, not {type(frame).__name__}{hint if estimates else ''}"
        )
    if frame.shape != table.values.shape:
        raise ValueError(f"expected shape {table.values.shape} back, not {frame.shape}")
    returned, cells = dict(frame.items()), {}
    for j, column in enumerate(table.columns):
        if column.name not in returned:
            raise ValueError(f"column {column.name} did not come back")
        values, given = codes(returned[column.name].array, column), table.values[:, j]
        if not ((values == given) | np.isnan(given)).all():
            raise ValueError(f"observed cells were changed in column {column.name}")
        if j in table.gaps:
            cells[j] = values[table.gaps[j]]
    return cells


def codes(values: Any, column: Column) -> Floats:
    """A column's values as a table holds them. The usual dtypes take a short cut."""
    if isinstance(values, pd.Categorical) and tuple(values.categories) == column.levels:
        return np.where(values.codes < 0, np.nan, values.codes)
    if not column.categorical and isinstance(values, pd.arrays.NumpyExtensionArray):
        return np.asarray(values, dtype=np.float64)
    return from_frame(pd.DataFrame({column.name: values}), (column,)).values[:, 0]
