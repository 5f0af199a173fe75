"""Which task comes next: what a request lacks, cut to a length that suits each cell."""

import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from simstudy.running.progress import Progress
from simstudy.running.tasks import TASK_SECONDS, Finished, Task, Workers, ending
from simstudy.study.replication import Outcome

TRIES = 3
"""How often a worker may die on one replication of one arm before that counts as its failure.

After that, one death of the same kind is enough for the arm, unless it could come from outside.
"""

_FROM_OUTSIDE = (-9, -15)  # SIGKILL and SIGTERM, as from a batch system or for lack of memory.
_SHORTEST_SECONDS = 0.1


@dataclass
class _CellQueue:
    """One cell's tasks. Its next round is drawn only once all of the last is stored."""

    rounds: Iterator[list[Task]]
    waiting: deque[Task] = field(default_factory=deque)
    running: int = 0
    seconds: dict[tuple[int, ...], float] = field(default_factory=dict)  # Of one replication.


class Schedule:
    """The queue of a run's tasks. Cells go in order, as a scenario may cache what they share.

    `goes_on` is asked before each task whether an arm is still to run in a cell.
    """

    def __init__(
        self, rounds: list[Iterator[list[Task]]], goes_on: Callable[[int, int], bool] | None = None
    ) -> None:
        self._goes_on = goes_on
        self._cells = {position: _CellQueue(one) for position, one in enumerate(rounds)}
        self._deaths = Counter[tuple[int, int, int]]()
        self._killers: set[tuple[int, int]] = set()  # An arm, and the exit status that it causes.
        self._running = 0

    @property
    def complete(self) -> bool:
        return self._next_cell() is None and not self._running

    def run(self, workers: Workers, progress: Progress) -> Iterator[Finished]:
        """Yield what each task has done, which the caller must store before it asks for more.

        The first task runs alone, so that kernels are compiled once for all workers.
        """
        most = 1
        while not self.complete:
            slots = min(workers.slots, most)
            while self._running < slots and (task := self._take(slots)):
                workers.submit(task)
            if finished := workers.collect():
                if finished.exit_status is not None:
                    self._blame(finished, finished.exit_status, progress)
                yield finished
                self._finish(finished)
                progress.stored(finished)
                most = sys.maxsize

    def _take(self, slots: int) -> Task | None:
        """A task of about TASK_SECONDS, or a shorter one if workers would otherwise be idle."""
        if (cell := self._next_cell()) is None:
            return None
        size, arms = 1, cell.waiting[0].arms
        if seconds := cell.seconds.get(arms):
            left = sum(len(task.reps) for task in cell.waiting) * seconds
            share = left / (2 * slots - 1) if len(self._cells) <= slots else TASK_SECONDS
            size = max(round(min(max(share, _SHORTEST_SECONDS), TASK_SECONDS) / seconds), 1)
        stretch = cell.waiting.popleft()
        if rest := stretch.reps[size:]:
            cell.waiting.appendleft(replace(stretch, reps=rest))
        cell.running += 1
        self._running += 1
        return replace(stretch, reps=stretch.reps[:size])

    def _blame(self, finished: Finished, status: int, progress: Progress) -> None:
        """Count a worker's death against the replication and arm that it was on."""
        task = finished.rest()[0]
        key = task.cell, task.arms[0], task.reps[0]
        self._deaths[key] += 1
        known = (task.arms[0], status) in self._killers
        given_up = self._deaths[key] >= TRIES or (known and status not in _FROM_OUTSIDE)
        if given_up:
            self._killers.add((task.arms[0], status))
            finished.outcomes.append(Outcome(stage="crash", error=ending(status)))
        if not known:
            progress.worker_died(task, ending(status), given_up)

    def _finish(self, finished: Finished) -> None:
        task, cell = finished.task, self._cells[finished.task.cell]
        if finished.outcomes:
            cell.seconds[task.arms] = finished.seconds * len(task.arms) / len(finished.outcomes)
        cell.waiting.extendleft(reversed(finished.rest()))
        cell.running -= 1
        self._running -= 1

    def _next_cell(self) -> _CellQueue | None:
        for position, cell in list(self._cells.items()):
            self._drop_ended(cell)
            while not cell.waiting and not cell.running and position in self._cells:
                cell.waiting.extend(next(filter(None, cell.rounds), ()))
                if not cell.waiting:
                    del self._cells[position]
                self._drop_ended(cell)
            if cell.waiting:
                return cell
        return None

    def _drop_ended(self, cell: _CellQueue) -> None:
        if goes_on := self._goes_on:
            cell.waiting = deque(
                replace(task, arms=arms)
                for task in cell.waiting
                if (arms := tuple(arm for arm in task.arms if goes_on(task.cell, arm)))
            )
