"""What a worker process does: some replications of some arms in one cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter

from simstudy.study.replication import Arm, Cell, Outcome, replicate


@dataclass(frozen=True)
class Task:
    """`cell` and `arms` are positions in the plan."""

    cell: int
    arms: tuple[int, ...]
    reps: range


@dataclass(frozen=True)
class Finished:
    """`outcomes` is arms × replications."""

    task: Task
    outcomes: list[tuple[Outcome, ...]]
    seconds: float


def work(task: Task, cell: Cell, arms: Sequence[Arm]) -> Finished:
    started = perf_counter()
    outcomes = [replicate(cell, rep, arms) for rep in task.reps]
    return Finished(task, list(zip(*outcomes, strict=True)), perf_counter() - started)
