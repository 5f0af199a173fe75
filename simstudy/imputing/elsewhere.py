"""Reading tables that another program completed."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError
from simstudy.data.kinds import column_names
from simstudy.imputing.frames import CompletedFrames, ImputedCells
from simstudy.imputing.stacking import stacked

IMP, ID = ".imp", ".id"


def read_tables(
    tables: Iterable[pd.DataFrame] | pd.DataFrame, data: pd.DataFrame | None
) -> tuple[CompletedFrames, bool]:
    """The completed frames, and whether the incomplete one is known."""
    if isinstance(tables, pd.DataFrame):
        labelled = _split(tables)
        original = labelled.pop(0, None)
        data = original if data is None else data
    else:
        labelled = dict(enumerate(tables))
    if not labelled:
        raise UserError("There is no completed table.")
    _check_shapes(labelled, data)
    _refuse_incomplete(labelled)
    return _frames(list(labelled.values()), data), data is not None


def _split(long: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """The tables by their `.imp`, which is a number if it is spelled like one."""
    if IMP not in long:
        raise UserError(f"Expected a list of tables, or one long table with the column {IMP}.")
    if long[IMP].isna().any():
        raise UserError(f"The column {IMP} has gaps. The incomplete table's number is 0.")
    if ID in long:  # Rows are matched by their id, in the order in which the ids first appear.
        long = long.iloc[np.argsort(pd.factorize(long[ID])[0], kind="stable")]
    numbers = pd.to_numeric(long[IMP].astype(object), errors="coerce")
    groups = long.groupby(numbers.to_numpy() if numbers.notna().all() else IMP, observed=True)
    if ID in long and 1 < (most := groups[ID].nunique().max()) < long[ID].nunique() < len(long):
        raise UserError(
            f"The tables do not have the same rows: {ID} has {long[ID].nunique()} values, "
            f"but no table has more than {most} of them."
        )
    return {
        label: table.drop(columns=[IMP, ID], errors="ignore").reset_index(drop=True)
        for label, table in groups
    }


def _check_shapes(tables: dict[Any, pd.DataFrame], data: pd.DataFrame | None) -> None:
    """The completed tables may have columns that `data` lacks."""
    first = next(iter(tables.values()))
    names, n = set(column_names(first)), len(first if data is None else data)
    for label, table in tables.items():
        if set(column_names(table)) != names or len(table) != n:
            raise UserError(
                f"Table {label} does not have the {n} rows and the columns of the others."
            )
    if data is not None and (absent := [c for c in column_names(data) if c not in names]):
        raise UserError(f"The completed tables lack columns of the data: {', '.join(absent)}.")


def _refuse_incomplete(tables: dict[Any, pd.DataFrame]) -> None:
    """The incomplete table must not count as an imputation."""
    gaps = {label: int(table.isna().to_numpy().sum()) for label, table in tables.items()}
    label = max(gaps, key=gaps.__getitem__)
    others = {count for other, count in gaps.items() if other != label}
    if len(others) != 1 or gaps[label] in others:
        return
    columns = [_by_name(table) for table in tables.values()]
    for name, own in _by_name(tables[label]).items():
        differs = _differs(stacked(name, [table[name] for table in columns]), len(own))
        if own[differs].notna().any():
            return  # It has a value where the tables differ, so it is an imputation.
    raise UserError(
        f"Table {label} has {gaps[label] - others.pop()} gaps that the others fill. If it is the "
        f"incomplete table, give it as data, or with {IMP} 0."
    )


def _frames(tables: Sequence[pd.DataFrame], data: pd.DataFrame | None) -> CompletedFrames:
    """The imputed cells are those in which the tables differ from `data` or from each other.

    A column that `data` lacks is added to it, with gaps where the tables differ.
    """
    base, cells = (tables[0] if data is None else data).copy(), {}
    n, known, columns = len(base), _by_name(base), [_by_name(table) for table in tables]
    labels = {str(label): label for label in (*base.columns, *tables[0].columns)}
    for j, name in enumerate(labels):
        first = known.get(name, columns[0][name])
        joined = stacked(name, [first, *(table[name] for table in columns)])
        differs = _differs(joined, n)
        if len(rows := np.flatnonzero(differs)):
            where = n * np.arange(1, len(tables) + 1)[:, None] + rows
            if name not in known and joined.dtype in (bool, int):
                joined = joined.convert_dtypes()  # So that it can hold gaps.
            cells[name] = ImputedCells(rows, joined.take(where.ravel()))
        values = joined.iloc[:n]
        if name in known:
            base.isetitem(j, values.set_axis(base.index))  # type: ignore[arg-type]
        else:
            base.insert(j, labels[name], values.mask(differs).array)
    return CompletedFrames(base, cells, len(tables), {})


def _differs(joined: pd.Series, n: int) -> Bools:
    """Whether the tables disagree, for each of their n rows."""
    codes = pd.factorize(joined)[0].reshape(-1, n)
    return np.asarray((codes != codes[0]).any(axis=0))


def _by_name(frame: pd.DataFrame) -> dict[str, pd.Series]:
    return {name: frame.iloc[:, j] for j, name in enumerate(column_names(frame))}
