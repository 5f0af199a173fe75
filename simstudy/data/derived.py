"""Columns that are functions of others, such as a square or a body mass index."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

import numpy as np

from simstudy.arrays import Bools
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Table
from simstudy.errors import UserError, unknown


def with_derived(table: Table, expressions: Mapping[str, str]) -> Table:
    """The table with these columns marked as derived. One that it lacks is added at the end.

    A gap in a derived column is filled wherever its sources are observed.
    """
    by_name = {column.name: column for column in table.columns}
    for name, text in expressions.items():
        if name in by_name and by_name[name].categorical:
            raise UserError(f"The derived column {name} must be numeric.")
        by_name[name] = replace(by_name.get(name, Column(name)), derived=text)
    columns = tuple(by_name.values())
    values = np.full((len(table), len(columns)), np.nan, order="F")
    values[:, : len(table.columns)] = table.values
    named = dict(zip(by_name, values.T, strict=True))
    for j, (expression, sources) in derivations(columns).items():
        computed = np.broadcast_to(expression(named), len(table))
        known = ~np.isnan(values[:, sources]).any(axis=1)
        if not np.isfinite(computed[known]).all():
            raise UserError(f"{expression.text} is not finite for some observed values.")
        values[:, j] = np.where(np.isnan(values[:, j]), computed, values[:, j])
    return Table(columns, values)


@lru_cache(maxsize=64)
def derivations(columns: tuple[Column, ...]) -> dict[int, tuple[Expression, list[int]]]:
    """Each derived column's expression and sources, with sources before what they go into."""
    names, found = [column.name for column in columns], {}
    for j, column in enumerate(columns):
        if column.derived is not None:
            expression = Expression(column.derived)
            for name in expression.sources:
                if name not in names:
                    raise unknown("column", name, names, f"in '{column.derived}'")
            found[j] = expression, [names.index(name) for name in expression.sources]
    try:
        order = list(TopologicalSorter({j: found[j][1] for j in found}).static_order())
    except CycleError as error:
        circle = " from ".join(names[j] for j in reversed(error.args[1]))
        raise UserError(f"The derived columns are circular: {circle}.") from None
    return {j: found[j] for j in order if j in found}


def roots(columns: tuple[Column, ...], j: int) -> set[int]:
    """The columns, themselves not derived, that column j comes from."""
    known = derivations(columns)
    return set().union(*(roots(columns, k) for k in known[j][1])) if j in known else {j}


def spread_gaps(columns: tuple[Column, ...], missing: Bools) -> Bools:
    """A derived value is missing wherever one of its sources is."""
    for j, (_, sources) in derivations(columns).items():
        missing = missing.copy(order="F")
        missing[:, j] |= missing[:, sources].any(axis=1)
    return missing
