"""Reading tables that another program completed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError
from simstudy.imputing.frames import CompletedFrames, frames_of

IMP, ID = ".imp", ".id"


def read_tables(
    tables: Iterable[pd.DataFrame] | pd.DataFrame, data: pd.DataFrame | None
) -> tuple[CompletedFrames, bool]:
    """The completed frames, and whether the incomplete one is known."""
    if isinstance(tables, pd.DataFrame):
        by_number = _split(tables)
        original = by_number.pop(0, None)
        tables, data = by_number.values(), original if data is None else data
    if not (tables := list(tables)):
        raise UserError("There is no completed table.")
    frames = frames_of(tables, data)
    return frames, data is not None


def _split(long: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    if IMP not in long:
        raise UserError(f"Expected a list of tables, or one long table with the column {IMP}.")
    if ID in long:  # Rows are matched by their id, in the order in which the ids first appear.
        long = long.iloc[np.argsort(pd.factorize(long[ID])[0], kind="stable")]
    return {
        number: table.drop(columns=[IMP, ID], errors="ignore").reset_index(drop=True)
        for number, table in long.groupby(IMP)
    }
