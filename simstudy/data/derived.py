"""Columns that are functions of others, such as a square or a body mass index."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError, unknown
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Completed, Table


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
    for j, (expression, sources) in derivations(columns).items():
        computed = evaluate(expression, table.with_columns(columns, values), {}, slice(None))
        known = ~np.isnan(values[:, sources]).any(axis=1)
        if not np.isfinite(computed[known]).all():
            raise UserError(f"{expression.text} is not finite for some observed values.")
        values[:, j] = np.where(np.isnan(values[:, j]), computed, values[:, j])
    return table.with_columns(columns, values)


@lru_cache(maxsize=64)
def derivations(columns: tuple[Column, ...]) -> dict[int, tuple[Expression, list[int]]]:
    """Each derived column's expression and sources, with sources before what they go into."""
    names, found = [column.name for column in columns], {}
    for j, column in enumerate(columns):
        if column.derived is not None:
            expression = Expression(column.derived, columns)
            if not expression.sources:
                raise UserError(f"The derived column {column.name} uses no column.")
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


def incomplete_derived(table: Table) -> dict[int, set[int]]:
    """The roots of each derived column that has gaps, with sources before what they go into."""
    return {j: roots(table.columns, j) for j in derivations(table.columns) if j in table.gaps}


def evaluate(
    expression: Expression, table: Table, imputed: Mapping[int, Floats], rows: Ints | slice
) -> Floats:
    """An expression's values in some rows, with the `imputed` values in those columns' gaps."""
    current, observed = {}, {}
    for name in expression.sources:
        k = table.position(name)
        column, values = table.columns[k], table.values[:, k].copy()
        observed[name] = column.as_numbers(np.where(table.informative(k), values, np.nan))
        if k in imputed:
            values[table.gaps[k]] = imputed[k]
        current[name] = column.as_numbers(values[rows])
    return np.broadcast_to(expression(current, observed), len(table.values[rows, 0])).copy()


def derived_gaps(table: Table, j: int, imputed: Mapping[int, Floats]) -> Floats:
    """The values in the gaps of derived column j, given those in the gaps of its sources."""
    expression, sources = derivations(table.columns)[j]
    values = evaluate(expression, table, imputed, table.gaps[j])
    faulty = table.gaps[j][~np.isfinite(values)]
    for k in imputed.keys() & sources if len(faulty) else ():  # A skipped source is no fault.
        faulty = np.setdiff1d(faulty, table.gaps[k][np.isnan(imputed[k])])
    if len(faulty):
        raise UserError(
            f"{expression.text} is not finite at some imputed values. Impute its columns by "
            "pmm, or bound them, as in log(max(x, min_observed(x)))."
        )
    return values


def unmatched(table: Table) -> dict[str, int]:
    """As events, the derived values that are observed although a source is not.

    They are kept, and say nothing about that source, so the identity need not hold in their rows.
    """
    found = {}
    for j, (_, sources) in derivations(table.columns).items():
        lacking = np.isnan(table.values[:, sources]).any(axis=1)
        if n := int((lacking & ~np.isnan(table.values[:, j])).sum()):
            found[f"{table.names[j]}: observed without a source, so kept and not derived"] = n
    return found


def as_ordinary(table: Table) -> Table:
    """The table with no column marked as derived."""
    return table.with_columns((replace(c, derived=None) for c in table.columns), table.values)


def without_derived(table: Table) -> Table:
    """The table without its incomplete derived columns."""
    if not (derived := incomplete_derived(table)):
        return table
    kept = [j for j in range(len(table.columns)) if j not in derived]
    return as_ordinary(table.with_columns((table.columns[j] for j in kept), table.values[:, kept]))


def impute_then_derive(table: Table, impute: Callable[[Table], Completed]) -> Completed:
    """Impute the table without its incomplete derived columns, and then compute those."""
    if not incomplete_derived(table):
        return impute(table)
    plain = impute(without_derived(table))
    sources = {table.position(plain.table.names[k]): values for k, values in plain.filled.items()}
    return Completed(table, derive(table, sources, plain.m), plain.m, plain.draws, plain.skips)


def derive(table: Table, filled: Mapping[int, Floats], m: int) -> dict[int, Floats]:
    """`filled`, with the gaps of the derived columns computed from it."""
    filled = dict(filled)
    for j in incomplete_derived(table):
        each = ({k: values[i] for k, values in filled.items()} for i in range(m))
        filled[j] = np.array([derived_gaps(table, j, imputed) for imputed in each])
    return filled


def spread_gaps(columns: tuple[Column, ...], missing: Bools) -> Bools:
    """A derived value is missing wherever one of its sources is."""
    for j, (_, sources) in derivations(columns).items():
        missing = missing.copy(order="F")
        missing[:, j] |= missing[:, sources].any(axis=1)
    return missing
