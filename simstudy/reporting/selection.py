"""The part of a run's summary that a table or a plot is asked to show."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from simstudy.base.errors import UserError, unknown

Names = str | Iterable[str] | None


def listed(values: Any) -> list[Any]:
    """One value or several, each once."""
    return list(dict.fromkeys(values if pd.api.types.is_list_like(values) else [values]))


def checked(what: str, asked: Any, valid: Iterable[Any]) -> list[Any]:
    """What was asked for, as a list, if all of it exists."""
    valid, asked = list(valid), listed(asked)
    if not asked:
        raise UserError(f"Name at least one {what}.")
    for name in asked:
        if name not in valid:
            raise unknown(what, name, valid)
    return asked


def select(
    summary: pd.DataFrame,
    factors: list[str],
    estimands: Names,
    methods: Names,
    where: Mapping[str, Any] | None,
) -> pd.DataFrame:
    """The rows by cell, estimand and arm, each in the order asked for, or else in the run's."""
    if not isinstance(where, Mapping | None):
        raise UserError("where takes each factor's level or levels, such as {'n': [100, 500]}.")
    if where:
        checked("factor", where.keys(), factors)
    asked = {**(where or {}), "estimand": estimands, "method": methods}
    ranks = {}
    for key in (*factors, "estimand", "method"):
        names = summary[key].drop_duplicates().tolist()
        if asked.get(key) is not None:
            names = checked(f"level of {key}" if key in factors else key, asked[key], names)
        ranks[key] = pd.Index(names, dtype=object).get_indexer(pd.Index(summary[key], dtype=object))
    order = pd.DataFrame(ranks, summary.index)
    order = order[(order >= 0).all(axis=1)].sort_values(list(ranks), kind="stable")
    if order.empty:
        raise UserError("No cell of the run has these levels, estimands and methods together.")
    return summary.loc[order.index]
