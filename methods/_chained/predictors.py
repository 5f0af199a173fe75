"""The `predictors` setting, which says what predicts each column."""

from typing import Literal

from simstudy.base.errors import UserError
from simstudy.data.derived import with_derived
from simstudy.data.table import Table

Predictors = dict[str, list[str]] | list[list[Literal[0, 1]]]
"""Predictors by name for some columns, or a square 0/1 matrix with a row for each target."""


def with_transforms(predictors: Predictors, table: Table) -> Table:
    """The table with a derived column for each predictor that is an expression, such as `x**2`."""
    named = predictors.values() if isinstance(predictors, dict) else ()
    others = [name for names in named for name in names if name not in table.names]
    expressions = {name: name for name in others if set(name) & set("(*/+-^<>=")}
    return with_derived(table, expressions) if expressions else table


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
