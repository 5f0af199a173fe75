"""From a table with missing values to a population: its model, its columns and its rows."""

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Column, Table

_DEFAULT_PREDICTORS = 4


def default_formula(table: Table) -> str:
    """The numeric column that is missing most, or the last, on those most correlated with it."""
    frame = pd.DataFrame(table.values, columns=table.names)
    numeric = [column.name for column in table.columns if not column.categorical]
    if not numeric:
        raise UserError("A table without a numeric column needs a model: params.formula='y ~ x'.")
    outcome = frame[numeric[::-1]].isna().sum().idxmax()
    strength = frame.corr()[outcome].drop(outcome).dropna().abs()
    chosen = (outcome, *strength.nlargest(_DEFAULT_PREDICTORS).index)
    names = [name if name.isidentifier() else f"`{name}`" for name in map(str, chosen)]
    return f"{names[0]} ~ {' + '.join(names[1:]) or 1}"


def select(table: Table, used: list[str], others: list[str] | None) -> Table:
    """The model's columns and the auxiliary ones, which by default are all."""
    for name in others or ():
        if name not in table.names:
            raise unknown("column", name, table.names, "in params.columns")
    kept = [j for j, name in enumerate(table.names) if others is None or name in used + others]
    return Table(tuple(table.columns[j] for j in kept), table.values[:, kept])


def complete_rows(table: Table) -> Table:
    """Without the levels that occur only in other rows."""
    values = table.values[~np.isnan(table.values).any(axis=1)]
    if len(values) < 2:
        raise UserError(too_few(len(values)))
    columns: list[Column] = list(table.columns)
    for j, column in enumerate(columns):
        if column.categorical:
            codes, values[:, j] = np.unique(values[:, j], return_inverse=True)
            columns[j] = Column(
                column.name, column.kind, tuple(column.levels[int(c)] for c in codes)
            )
    return Table(tuple(columns), values)


def too_few(rows: int, needed: str = "") -> str:
    return (
        f"Only {rows} rows are complete{needed}. With params.columns=[a,b], only those columns "
        "are kept beside the formula's."
    )
