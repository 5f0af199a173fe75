"""Skip patterns: a question that is asked only if a condition holds (van Buuren et al. 2006)."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.derived import derived_gaps, evaluate, incomplete_derived, roots
from simstudy.data.expressions import in_table
from simstudy.data.table import Completed, Table


class Skips:
    """A table's `only_if` conditions. A condition on a skipped cell does not hold.

    `gates` has, for each column with a condition, all the columns on which that depends, in turn
    too. A gate comes before the columns that it opens.
    """

    def __init__(self, only_if: Mapping[str, str], table: Table) -> None:
        self._table, self._conditions, direct = table, {}, {}
        for name, text in only_if.items():
            if name not in table.names:
                raise unknown("column", name, table.names, "in only_if")
            j = table.position(name)
            if table.columns[j].derived is not None:
                raise UserError(
                    f"{name} is derived, so only_if must go on the columns that it uses."
                )
            self._conditions[j] = condition = in_table(text, table.columns)
            sources = (roots(table.columns, table.position(s)) for s in condition.sources)
            direct[j] = set[int]().union(*sources)
        try:
            order = [j for j in TopologicalSorter(direct).static_order() if j in direct]
        except CycleError as error:
            circle = " depends on ".join(table.names[j] for j in reversed(error.args[1]))
            raise UserError(f"only_if is circular: {circle}.") from None
        self.gates: dict[int, set[int]] = {}
        for j in order:
            self.gates[j] = direct[j].union(*(self.gates.get(k, ()) for k in direct[j]))

    def asked(self, j: int, imputed: Mapping[int, Floats]) -> Bools:
        """The rows in which the condition of column j holds, at these values of its gates' gaps."""
        table = self._table
        values = {k: imputed[k] for k in self.gates[j] if k in imputed}
        for k in values.keys() & self.gates.keys():
            values[k] = np.where(self.asked(k, imputed)[table.gaps[k]], values[k], np.nan)
        for k, sources in incomplete_derived(table).items():
            if sources <= self.gates[j] and sources & table.gaps.keys() <= values.keys():
                values[k] = derived_gaps(table, k, values)
        return np.nan_to_num(evaluate(self._conditions[j], table, values, slice(None))) != 0

    def only_asked(self, j: int) -> bool:
        """Whether column j is recorded only where it is asked, so that an answer opens its gate."""
        unasked = evaluate(self._conditions[j], self._table, {}, slice(None)) == 0
        return not (self._table.informative(j) & unasked).any()

    def open_gate(
        self,
        j: int,
        k: int,
        values: Floats,
        imputed: Mapping[int, Floats],
        rng: np.random.Generator,
    ) -> None:
        """Make the `values` in gate j's gaps meet the condition of k in the rows that answered k.

        Such a row swaps its value with one that meets it and did not answer, which keeps the
        shares that the gate's model drew. If none is left, it copies a row that answered.
        """
        table = self._table
        answered: Bools = ~np.isnan(table.values[:, k])
        asked = self.asked(k, {**imputed, j: values})[table.gaps[j]]
        closed = rng.permutation(np.flatnonzero(answered[table.gaps[j]] & ~asked))
        free = rng.permutation(np.flatnonzero(~answered[table.gaps[j]] & asked))[: len(closed)]
        swapped, rest = closed[: len(free)], closed[len(free) :]
        values[swapped], values[free] = values[free], values[swapped]
        if len(rest) and len(donors := table.values[answered & table.informative(j), j]):
            values[rest] = rng.choice(donors, len(rest))

    def blank(self, completed: Completed) -> Completed:
        """With NaN in the gaps where a condition does not hold, and in what derives from them."""
        table, filled = completed.table, {j: v.copy() for j, v in completed.filled.items()}
        for i in range(completed.m):
            imputed = {j: values[i] for j, values in filled.items()}
            for j in filter(filled.__contains__, self.gates):
                imputed[j][~self.asked(j, imputed)[table.gaps[j]]] = np.nan
            for k in incomplete_derived(table):
                imputed[k][:] = derived_gaps(table, k, imputed)
        skips = any(np.isnan(values).any() for values in filled.values())
        return Completed(table, filled, completed.m, completed.draws, skips)
