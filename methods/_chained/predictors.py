"""The `predictors` setting, which says what predicts each column."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator

from simstudy.base.errors import UserError
from simstudy.data.derived import with_derived
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Kind, Table


def _whole_calls(names: list[str]) -> list[str]:
    """YAML and the command line cut `f(a, b)` in two at its comma. This joins the parts again."""
    joined: list[str] = []
    for name in names:
        last = joined[-1] if joined else ""
        if re.match(r"\w+\(", last) and last.count("(") > last.count(")"):
            joined[-1] += f", {name}"
        else:
            joined.append(name)
    return joined


Predictors = (
    dict[str, Annotated[list[str], AfterValidator(_whole_calls)]] | list[list[Literal[0, 1]]]
)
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


def survival_predictors(outcome: str, table: Table) -> tuple[list[str], set[str]]:
    """What stands for `Surv(time, event)` among predictors, and the columns that it replaces.

    The Nelson-Aalen estimate and the event replace the time (White and Royston 2009).
    """
    if not (call := re.fullmatch(r"Surv\s*\((.*)\)", outcome.strip(), re.S)):
        raise UserError(f"survival must have the form Surv(time, event), not '{outcome}'.")
    hazard, event = (
        f"nelson_aalen({call[1]})",
        re.findall(r"""(?:`[^`]*`|'[^']*'|"[^"]*"|[^,])+""", call[1])[-1].strip(),
    )
    sources = Expression(hazard, table.columns).sources
    return [hazard, event.strip("`") if event.strip("`") in sources else f"I({event})"], set(
        sources
    )


def with_indicators(table: Table, columns: Iterable[int]) -> tuple[Table, dict[int, int]]:
    """The table with a column that marks the gaps of each of these, and the position of that."""
    gaps = {j: np.isnan(table.values[:, j]) for j in columns}
    added = [Column(f"missing({table.names[j]})", Kind.BINARY, (False, True)) for j in gaps]
    wider = table.with_columns(
        [*table.columns, *added], np.column_stack([table.values, *gaps.values()])
    )
    return wider, {j: len(table.columns) + i for i, j in enumerate(gaps)}
