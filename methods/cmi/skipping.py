"""Skip logic in the latent model (Robbins 2021, section 5).

A question that is asked only under a condition has a latent value in every row. That value is free
where the question was not asked, and it does not depend on the answer that led to the question.
"""

import numpy as np

from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError
from simstudy.data.table import Completed, Table
from simstudy.imputers.skips import Skips


def answers_only(table: Table, skips: Skips) -> Table:
    """The table without what is recorded for those who may not have been asked, such as zeros."""
    unasked = np.zeros(table.values.shape, dtype=bool)
    for j in skips.gates.keys() & table.gaps.keys():
        unasked[:, j] = False if skips.only_asked(j) else ~skips.asked(j, {})
        if not (table.informative(j) & ~unasked[:, j]).any():
            raise UserError(f"{table.names[j]} is never observed where its only_if holds.")
    return table.without(unasked) if unasked.any() else table


def gate_links(table: Table, skips: Skips) -> Bools:
    """The links between a column and a gate that has one value wherever the column is observed.

    The data say nothing about those. A gate such as an age varies, and so stays a predictor.
    """
    links = np.zeros((len(table.columns),) * 2, dtype=bool)
    for j in skips.gates.keys() & table.gaps.keys():
        for k in skips.gates[j]:
            values = table.values[table.informative(j) & table.informative(k), k]
            links[j, k] = links[k, j] = len(np.unique(values)) < 2
    return links


def with_skips(
    completed: Completed, table: Table, skips: Skips, rng: np.random.Generator
) -> Completed:
    """The imputations of `table`, from those of its `answers_only`.

    An answer opens a missing gate, and a question that then is not asked stays missing.
    """
    drawn = completed.table.gaps
    filled = {j: completed.filled[j][:, np.isin(drawn[j], rows)] for j, rows in table.gaps.items()}
    for i in range(completed.m):
        imputed = {j: values[i] for j, values in filled.items()}
        for k in filter(skips.only_asked, skips.gates):
            for j in sorted(skips.gates[k] & imputed.keys()):
                skips.open_gate(j, k, imputed[j], imputed, rng)
    return skips.blank(Completed(table, filled, completed.m))
