"""Computing a few stored replications again, to see whether the rest may be reused.

docs/store.md says what this catches and what it can miss.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from simstudy.base.console import counted, say, where
from simstudy.base.files import names_full_disk
from simstudy.running.progress import Progress
from simstudy.running.schedule import Schedule
from simstudy.running.tasks import Task, Workers
from simstudy.storage.cells import StoredCell
from simstudy.storage.chunks import LOST_STAGES, Stored
from simstudy.storage.editions import (
    Editions,
    differ,
    far_apart,
    in_common,
    outcome_of,
    same_outcome,
)
from simstudy.storage.store import Store
from simstudy.study.replication import Outcome
from simstudy.study.request import ArmEntry, Request

SPARE_SECONDS = 2.0
"""The time for a user's arms to be checked on more replications than one in each cell."""

MOST, ONE_IN = 10, 20
"""At most so many of a cell's replications are checked, and at most one in so many."""


class Sample(NamedTuple):
    """One replication. `cell` and `arm` are positions in the request."""

    cell: int
    arm: int
    rep: int


@dataclass
class Recheck:
    """Finds for each arm the edition of its results that today's code gives.

    The arms in `users` are checked in every cell, and the others in one. `turn` picks the
    replications, so that each run checks others. `start` gives workers for a number of tasks.
    """

    request: Request
    store: Store
    editions: Editions
    start: Callable[[int], Workers]
    users: Collection[int]
    rounding: float
    turn: int
    with_failures: bool

    def __post_init__(self) -> None:
        self.mended: set[int] = set()
        """The arms whose successes stand, and whose stored failures do not."""
        self._cells = [
            StoredCell(self.store, self.request, i) for i in range(len(self.request.cells))
        ]
        self._now: dict[Sample, Outcome] = {}
        self._workers: Workers | None = None
        self._stack = ExitStack()

    def arms(self) -> list[ArmEntry]:
        """Each arm's entry, under the latest edition that passes, or else under a new one."""
        entries, started = self.request.arms, monotonic()
        keys = {arm: self.editions.of(entry.key) for arm, entry in enumerate(entries)}
        tried, waiting = dict.fromkeys(keys, 0), list(keys)
        reasons: dict[int, str] = {}
        with self._stack:
            while waiting:
                stored = {a: dict(self._samples(a, keys[a][tried[a]], keys[a])) for a in waiting}
                wanted = [one for own in stored.values() for one in own if one not in self._now]
                self._now |= self._compute(wanted)
                refused = {a: why for a in waiting if (why := self._objection(a, stored[a]))}
                reasons, waiting = refused | reasons, list(refused)
                tried |= {arm: tried[arm] + 1 for arm in waiting}
        if self._now:
            checked = counted(len(self._now), "stored replication")
            say(f"Computed {checked} again as a check, in {monotonic() - started:.1f} s.")
        for arm, why in reasons.items():
            say(_explanation(entries[arm].name, why, afresh=tried[arm] == len(keys[arm]) - 1))
        return [replace(entry, key=keys[arm][tried[arm]]) for arm, entry in enumerate(entries)]

    def _samples(self, arm: int, key: str, keys: list[str]) -> Iterator[tuple[Sample, Outcome]]:
        """What an edition holds of the replications by which it is to be judged."""
        cells = [cell for cell in self._cells if arm in cell.arms]
        first = self.turn % max(len(cells), 1)
        for cell in cells[first:] + cells[:first]:
            own = cell.whole(key)
            if not len(own.log):
                continue
            others = (cell.whole(other) for other in keys[:-1] if other != key)
            for rep in self._reps(own, others, self._size(own) if arm in self.users else 1):
                yield Sample(cell.position, arm, rep), outcome_of(own, rep)
            if arm not in self.users:
                return

    def _size(self, own: Stored) -> int:
        """How many replications of a cell to check, by the time that they took."""
        seconds = sum(
            own.log[f"{stage}_seconds"].to_numpy().mean() for stage in ("impute", "analyse")
        )
        share = SPARE_SECONDS / (len(self._cells) * len(self.users))
        return max(int(min(MOST, len(own.reps) / ONE_IN, share / max(seconds, 1e-6))), 1)

    def _reps(self, own: Stored, others: Iterable[Stored], size: int) -> set[int]:
        """A failure, and `size` successes, first those that tell this edition from the others."""
        chosen = set()
        for other in others:
            reps, ours, theirs = in_common(own, other)
            chosen |= set(reps[differ(ours, theirs, self.rounding).any(axis=1)][:1])
            chosen |= set(np.intersect1d(own.reps, self._errors(other))[:1])
        if len(own.reps):
            spread = np.arange(len(chosen), size) * (len(own.reps) // size)
            chosen |= set(own.reps.take(spread + self.turn, mode="wrap"))
        if self.with_failures and (errors := self._errors(own)):
            chosen.add(errors[self.turn % len(errors)])
        return set(map(int, chosen))

    @staticmethod
    def _errors(stored: Stored) -> list[int]:
        """The replications that raised an error. A crash or a hang is not tried again unasked."""
        rows = stored.failures.select(["rep", "stage"]).to_pylist()
        return [row["rep"] for row in rows if row["stage"] not in LOST_STAGES]

    def _compute(self, samples: list[Sample]) -> dict[Sample, Outcome]:
        if not samples:
            return {}
        if self._workers is None:
            self._workers = self.start(len(samples))
            self._stack.callback(self._workers.close)
        tasks: list[list[Task]] = [[] for _ in self._cells]
        for cell, arm, rep in samples:
            tasks[cell].append(Task(cell, (arm,), range(rep, rep + 1)))
        schedule = Schedule([iter([own]) for own in tasks])
        return {
            Sample(done.task.cell, done.task.arms[0], done.task.reps[0]): outcome
            for done in schedule.run(self._workers, Progress(self.request, [{} for _ in tasks]))
            for outcome in done.outcomes
        }

    def _objection(self, arm: int, stored: dict[Sample, Outcome]) -> str | None:
        """Why an edition cannot be reused, if it cannot."""
        name = self.request.arms[arm].name
        changed = [s for s in stored if not same_outcome(stored[s], self._now[s], self.rounding)]
        if unfinished := [sample for sample in changed if _is_of_the_machine(self._now[sample])]:
            say(f"Warning: {name} is not fully checked, as {self._change(unfinished[0], stored)}.")
        changed = [sample for sample in changed if sample not in unfinished]
        if not changed:
            return None
        if all(stored[s].error for s in changed) and any(not one.error for one in stored.values()):
            self.mended.add(arm)
            say(f"Running the failures of {name} again, as {self._change(changed[0], stored)}.")
            return None
        first = min(changed, key=lambda sample: bool(stored[sample].error))
        again = self._compute([first])[first]
        repeats = same_outcome(self._now[first], again, self.rounding)
        if repeats or stored[first].error or any(_far(stored[s], self._now[s]) for s in changed):
            return self._change(first, stored)
        say(
            f"Warning: {name} is not repeatable: one replication gave other numbers each time. Its "
            "stored results are reused, though they cannot be checked, so choose a new out after "
            "any change. To mend this, let the imputer and the scenario draw from `rng` alone."
        )
        return None

    def _change(self, sample: Sample, stored: dict[Sample, Outcome]) -> str:
        which = f"replication {sample.rep}{where(self.request.cells[sample.cell].levels)}"
        now = self._now[sample]
        if now.error:
            return f"{which} now fails ({now.error})"
        return f"{which} now {'succeeds' if stored[sample].error else 'gives other numbers'}"


def _explanation(name: str, why: str, afresh: bool) -> str:
    if not afresh:
        return f"Going back to earlier results of {name}, as {why}."
    return (
        f"Recomputing {name}, as {why}. Something has changed that its key does not cover, such "
        "as a file that is read, a library, or the order of a mapping. The earlier results are "
        "kept."
    )


def _is_of_the_machine(outcome: Outcome) -> bool:
    """Whether time, memory or the disk ran out, which says nothing of the stored numbers."""
    error = outcome.error or ""
    return outcome.stage == "timeout" or "MemoryError" in error or names_full_disk(error)


def _far(a: Outcome, b: Outcome) -> bool:
    if a.statistics is None or b.statistics is None:
        return False
    return bool(far_apart(a.statistics, b.statistics).any())
