"""The `predictors` setting, which says what predicts each column."""

from typing import Literal

from simstudy.data.table import Table
from simstudy.errors import UserError

Predictors = dict[str, list[str]] | list[list[Literal[0, 1]]]
"""Predictors by name for some columns, or a square 0/1 matrix with a row for each target."""


def chosen(predictors: Predictors, table: Table) -> dict[int, list[int]]:
    """The predictors' positions, for each column that has a choice of its own."""
    if isinstance(predictors, dict):
        lists = {
            table.position(target): sorted({table.position(name) for name in names})
            for target, names in predictors.items()
        }
    else:
        p = len(table.columns)
        if [len(row) for row in predictors] != [p] * p:
            raise UserError(f"The predictor matrix must have {p} rows of {p}, one per column.")
        lists = {j: [k for k in range(p) if row[k]] for j, row in enumerate(predictors)}
    for j, others in lists.items():
        if j in others:
            raise UserError(f"Column {table.names[j]} cannot be its own predictor.")
    return lists
