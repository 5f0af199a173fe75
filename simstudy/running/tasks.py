"""The unit of work: a stretch of replications of some arms in one cell."""

import os
import signal
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Protocol

from simstudy.study.replication import Arm, Cell, Outcome, outcomes_in_turn

TASK_SECONDS = 2.5
"""The length of a task: enough to hide the cost of storing it, and little to lose.

A task that turns out to take twice as long is handed back part done.
"""


@dataclass(frozen=True)
class Job:
    """All that a worker needs for a run."""

    cells: list[Cell]
    arms: list[Arm]
    timeout: float | None


@dataclass(frozen=True)
class Task:
    """Some replications of some arms in one cell. `cell` and `arms` are positions in the job."""

    cell: int
    arms: tuple[int, ...]
    reps: range


@dataclass
class Finished:
    """The first outcomes of a task, replication by replication and in each arm by arm.

    `exit_status` is the worker's, if it died while on the next one. `versions` are those of its
    machine, if that is not this one.
    """

    task: Task
    outcomes: list[Outcome] = field(default_factory=list)
    seconds: float = 0.0
    exit_status: int | None = None
    versions: dict[str, str] = field(default_factory=dict)

    def by_arm(self) -> Iterator[tuple[int, range, list[Outcome]]]:
        for turn, arm in enumerate(self.task.arms):
            if outcomes := self.outcomes[turn :: len(self.task.arms)]:
                yield arm, self.task.reps[: len(outcomes)], outcomes

    def rest(self) -> list[Task]:
        """What is still to do, in order."""
        task = self.task
        row, turn = divmod(len(self.outcomes), len(task.arms))
        begun = [Task(task.cell, task.arms[turn:], task.reps[row : row + 1])] if turn else []
        return [t for t in (*begun, replace(task, reps=task.reps[row + len(begun) :])) if t.reps]


def ending(status: int) -> str:
    """A process's exit status in words."""
    if status < 0:
        return f"the process was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"the process exited with status {status}"


class Workers(Protocol):
    """Somewhere to run tasks."""

    @property
    def slots(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> Finished | None:
        """The next task to end, or None if none does within a second."""

    def close(self) -> list[Finished]:
        """End every worker, and return what can be saved of tasks that were not collected."""


def work(job: Job, task: Task, starting: Callable[[], None] | None = None) -> Iterator[Outcome]:
    """A task's outcomes, as far as time allows. `starting` is called as each arm begins."""
    cell, arms = job.cells[task.cell], [job.arms[arm] for arm in task.arms]
    enough, folder = perf_counter() + 2 * TASK_SECONDS, Path.cwd()
    for rep in task.reps:
        for outcome in outcomes_in_turn(cell, rep, arms, starting):
            os.chdir(folder)  # The arm may have left it.
            yield outcome
            if perf_counter() > enough:
                return
