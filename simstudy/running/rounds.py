"""The work of one cell, in rounds. What a round holds depends only on what earlier ones stored."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from simstudy.measures.performance import Measure
from simstudy.measures.stopping import TRIAL, looks
from simstudy.running.allowance import Allowance
from simstudy.running.progress import Progress
from simstudy.running.tasks import Task
from simstudy.storage.cells import StoredCell
from simstudy.study.request import SHARED_REP

_WORTH_A_ROUND = 1.2


class Backlog:
    """The replications of one cell that are absent, lack a score or, in `retried` arms, failed."""

    def __init__(self, cell: StoredCell, retried: Collection[int]) -> None:
        self.cell = cell
        self._again = {arm: cell.unscored(arm) for arm in cell.arms}
        for arm in self._again.keys() & retried:
            failed = cell.read(arm, cell.reps).failures["rep"].to_numpy()
            self._again[arm] = np.union1d(self._again[arm], failed)

    def sizes(self) -> dict[int, int]:
        return {arm: sum(map(len, self._lacking(arm, self.cell.reps))) for arm in self.cell.arms}

    def _lacking(self, arm: int, reps: range) -> list[range]:
        due = self._again[arm]
        due = due[(reps.start <= due) & (due < reps.stop)]
        runs = np.split(due, np.flatnonzero(np.diff(due) > 1) + 1) if len(due) else []
        again = [range(run[0], run[-1] + 1) for run in runs]
        return sorted([*self.cell.absent(arm, reps), *again], key=lambda gap: gap.start)

    def take(self, arms: Iterable[int], reps: range) -> list[Task]:
        """The longest stretches of `reps` that lack the same arms. None is given twice."""
        gaps = {arm: self._lacking(arm, reps) for arm in arms}
        for arm in gaps:
            due = self._again[arm]
            self._again[arm] = due[(due < reps.start) | (reps.stop <= due)]
        edges = sorted(
            {end for own in gaps.values() for gap in own for end in (gap.start, gap.stop)}
        )
        return [
            Task(self.cell.position, lacking, range(start, stop))
            for start, stop in pairwise(edges)
            if (lacking := tuple(arm for arm, own in gaps.items() if _holds(own, start)))
        ]


def rounds(
    backlog: Backlog,
    measures: Mapping[str, Measure],
    progress: Progress,
    users: Collection[int],
    allowance: Allowance | None = None,
) -> Iterator[list[Task]]:
    """A cell's tasks, round by round. Each arm has to succeed once before it goes on.

    Every shard also computes one shared replication of the `users` arms, for `merge` to compare.
    """
    cell, request = backlog.cell, backlog.cell.request
    unproven = list(cell.arms) if cell.reps else []
    # A shard gives up on an arm only where the whole study would.
    trial = range(1, request.n_reps + 1)[:TRIAL]
    for reps in (cell.reps[:1], cell.reps[:TRIAL], trial):
        yield backlog.take(unproven, reps)
        unproven = [arm for arm in unproven if not len(cell.read(arm, reps).reps)]
    for arm in unproven:
        progress.never_succeeded(cell.position, arm, cell.read(arm, trial))
    going = [arm for arm in cell.arms if arm not in unproven]
    if request.shard:
        yield backlog.take((arm for arm in going if arm in users), SHARED_REP)
    if allowance:
        yield from _within(allowance, backlog, going)
    elif not request.target_mcse:
        yield backlog.take(going, cell.reps)
    for look in looks(request.n_reps) if request.target_mcse else ():
        yield backlog.take(going, cell.reps[:look])
        stored = {arm: cell.read(arm, cell.reps[:look]) for arm in going}
        if cell.precision(stored, look, measures).reached:
            break
    progress.cell_ended(cell.position)


def _within(allowance: Allowance, backlog: Backlog, arms: list[int]) -> Iterator[list[Task]]:
    """Each arm goes as far as its time so far allows, and further if that was too cautious."""
    cell = backlog.cell
    reached = dict.fromkeys(arms, 0)
    while True:
        groups = defaultdict(list)
        for arm, n in reached.items():
            seen = cell.read(arm, cell.reps[: n or 1])
            fitting = min(allowance.reps(seen), len(cell.reps))
            if fitting > n * _WORTH_A_ROUND or n < fitting == len(cell.reps):
                groups[fitting].append(arm)
                reached[arm] = fitting
        if not groups:
            return
        yield [task for n, group in groups.items() for task in backlog.take(group, cell.reps[:n])]


def _holds(gaps: Sequence[range], rep: int) -> bool:
    before = bisect_right(gaps, rep, key=lambda gap: gap.start)
    return before > 0 and rep in gaps[before - 1]
