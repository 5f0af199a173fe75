"""Each cell's true values: computed and stored, or taken from the store after a check."""

from dataclasses import replace
from math import inf
from time import monotonic

from threadpoolctl import threadpool_limits

from simstudy.analysis.estimands.declared import Estimands
from simstudy.base.console import say, where
from simstudy.base.errors import UserError
from simstudy.running.config.plan import Plan
from simstudy.storage.editions import Editions, same_truths
from simstudy.storage.store import Store
from simstudy.study.replication import Cell
from simstudy.study.request import CellEntry

CHECK_SECONDS = 5.0
"""How long the true values of a user's scenario are computed again, unless one differs."""


class Truths:
    """The true values of a plan. Stored ones are checked in one cell, or in more if `thorough`."""

    def __init__(
        self, plan: Plan, store: Store, editions: Editions, rounding: float, thorough: bool
    ) -> None:
        self._plan, self._store, self._editions, self._rounding = plan, store, editions, rounding
        self._seconds_left = CHECK_SECONDS if thorough else 0.0

    def cells(self, turn: int) -> tuple[list[CellEntry], list[Cell]]:
        """The cells' entries, under the editions that have today's true values, and the cells.

        `turn` picks the cell that is checked first.
        """
        entries, last_line = self._plan.request.cells, monotonic()
        found: dict[int, tuple[CellEntry, Cell]] = {}
        with threadpool_limits(1):
            for position in ((turn + i) % len(entries) for i in range(len(entries))):
                key, cell = self._settled(position)
                found[position] = replace(entries[position], key=key), cell
                if monotonic() > last_line + 10:
                    say(f"True values: {len(found)}/{len(entries)} cells")
                    last_line = monotonic()
        in_order = [found[position] for position in range(len(entries))]
        return [entry for entry, _ in in_order], [cell for _, cell in in_order]

    def _settled(self, position: int) -> tuple[str, Cell]:
        keys = self._editions.of(self._plan.request.cells[position].key)
        stored = self._store.estimands(keys[0])
        now = self._changed(position, stored) if stored else self._plan.cell(position)
        if now is None:
            return keys[0], self._plan.cell(position, stored)
        for key in keys:
            if (stored := self._store.estimands(key)) is None:
                self._store.write_estimands(key, now.estimands)
                break
            if same_truths(stored, now.estimands, self._rounding):
                break
        return key, now

    def _changed(self, position: int, stored: Estimands) -> Cell | None:
        """The cell with today's true values, if they are checked and differ from `stored`."""
        if self._seconds_left < 0:
            return None
        started, cell = monotonic(), where(self._plan.request.cells[position].levels)
        try:
            now = self._plan.cell(position)
            if same_truths(stored, now.estimands, self._rounding):
                self._seconds_left -= monotonic() - started + 1e-6
                return None
            if same_truths(now.estimands, self._plan.cell(position).estimands, self._rounding):
                if self._seconds_left < inf:
                    say(
                        f"The true values{cell} have changed, though no setting or code that "
                        "simstudy can see has. Each such cell gets results of its own, and the "
                        "earlier ones are kept."
                    )
                self._seconds_left = inf
                return now
            why = "They differ from one call to the next. Seed what `estimands` draws."
        except UserError as error:
            why = str(error)
        say(f"Warning: the stored true values{cell} are reused without a check. {why}")
        self._seconds_left = -inf
        return None
