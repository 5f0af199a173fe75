"""Chained equations for only those missing values that break a monotone pattern.

van Buuren et al. (2006), section 7, after Rubin (2003). The columns are put in order of their
number of missing values. A missing value is *trailing* if all later ones in its row are missing.
The chains run as usual, and their values are kept for the others. The trailing ones are then drawn
afresh in one pass, each column from the earlier ones. Those models cannot be incompatible.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import roots, spread_gaps
from simstudy.data.table import Completed, Table, room_for
from simstudy.imputers.protocols import BlockMethod

from .plan import Plan
from .predictors import chosen

if TYPE_CHECKING:
    from ..chained import Chained


def check_hybrid(settings: Chained) -> None:
    """The last pass takes the chains' values as observed, which these settings do not allow."""
    for name in ("blocks", "cluster", "delta", "indicators", "only_if"):
        if settings.setting(name):
            raise UserError(f"visit=hybrid cannot be combined with {name}.")
    for method in filter(None, (settings.default, *settings.columns.values())):
        if method.traits.coarse or isinstance(method, BlockMethod):
            raise UserError(f"visit=hybrid cannot be combined with {method.name}.")


def impute_hybrid(
    settings: Chained, table: Table, m: int, rng: np.random.Generator, record: Record
) -> Completed:
    check_hybrid(settings)
    chains = replace(settings, visit="monotone")
    trailing = _trailing(table, Plan(chains, table).order)
    if np.array_equal(trailing, np.isnan(table.values)):
        return _one_pass(chains, table).impute(table, m, rng, record)
    filled, untraced = room_for(table, m), Record(design=record.design)
    for i, values in enumerate(chains.impute(table, m, rng, record)):
        monotone = table.with_columns(table.columns, values).without(trailing)
        (values,) = _one_pass(chains, monotone).impute(monotone, 1, rng, untraced)
        for j, rows in table.gaps.items():
            filled[j][i] = values[rows, j]
    record.add(untraced)
    return Completed(table, filled, m)


def _trailing(table: Table, order: list[int]) -> Bools:
    """The trailing missing values, and those that are derived from them."""
    missing, backwards = np.isnan(table.values), order[::-1]
    trailing = np.zeros_like(missing)
    trailing[:, backwards] = np.logical_and.accumulate(missing[:, backwards], axis=1)
    return spread_gaps(table.columns, trailing) & missing


def _one_pass(settings: Chained, monotone: Table) -> Chained:
    """With one sweep, and without the `predictors` that come from a later column."""
    plan = Plan(settings, monotone)
    wider, lists = plan.wider, {}
    for j, predictors in chosen(settings.predictors, wider).items():
        if j in plan.order:
            later = set(plan.order[plan.order.index(j) :])
            kept = (k for k in predictors if not roots(wider.columns, k) & later)
            lists[wider.names[j]] = [wider.names[k] for k in kept]
    return replace(settings, maxit=1, predictors=lists)
