"""Computing what a plan asks for and the store lacks, in parallel over replications."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from simstudy.config.plan import Plan
from simstudy.storage.manifest import Request
from simstudy.storage.store import Store
from simstudy.study.replication import Arm, Cell
from simstudy.study.worker import Finished, Task, work

TASK_SECONDS = 2.0
"""Long enough to hide the cost of a chunk, short enough to show progress and to lose little."""


def missing_work(request: Request, store: Store) -> list[Task]:
    """The longest stretches of replications that lack the same arms."""
    tasks = []
    for position, cell in enumerate(request.cells):
        done = np.array([store.finished(cell.key, arm.key, request.n_reps) for arm in request.arms])
        changes = np.flatnonzero((done[:, 1:] != done[:, :-1]).any(axis=0)) + 1
        for start, end in pairwise([0, *changes.tolist(), request.n_reps]):
            if arms := tuple(np.flatnonzero(~done[:, start]).tolist()):
                tasks.append(Task(position, arms, range(start + 1, end + 1)))
    return tasks


def compute(plan: Plan, cells: list[Cell], store: Store, stretches: list[Task]) -> Iterator[Task]:
    """Do the work, and yield each task once it is stored. Only this process writes."""
    queue = _Queue(stretches, plan.n_jobs)
    for finished in _finish(plan, cells, queue):
        task = finished.task
        queue.learn(finished)
        cell = plan.request.cells[task.cell]
        for arm, outcomes in zip(task.arms, finished.outcomes, strict=True):
            store.write(cell.key, plan.request.arms[arm].key, task.reps, outcomes)
        yield task


def _finish(plan: Plan, cells: list[Cell], queue: "_Queue") -> Iterator[Finished]:
    def arguments(task: Task) -> tuple[Task, Cell, list[Arm]]:
        return task, cells[task.cell], [plan.arms[arm] for arm in task.arms]

    # The first replication always runs here, so that kernels are compiled once for all workers.
    with threadpool_limits(1):
        for task in queue:
            yield work(*arguments(task))
            if plan.n_jobs > 1:
                break
    if not queue.left:
        return
    workers = min(plan.n_jobs, max(queue.left, 2))
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(workers, batch_size=1, max_nbytes=None, return_as="generator_unordered")
        yield from parallel(delayed(work)(*arguments(task)) for task in queue)
    # Idle workers would hold memory, and a later run would find a user's old code loaded in them.
    get_reusable_executor(reuse=True).shutdown()


class _Queue:
    """Cuts stretches into tasks of about TASK_SECONDS, which shrink as the end comes near."""

    def __init__(self, stretches: list[Task], workers: int) -> None:
        self._stretches, self._workers = deque(stretches), workers
        self._size = 1
        self.left = sum(len(stretch.reps) for stretch in stretches)

    def learn(self, finished: Finished) -> None:
        reps = len(finished.task.reps)
        self._size = int(min(TASK_SECONDS * reps / max(finished.seconds, 1e-6), 8 * reps))

    def __iter__(self) -> Iterator[Task]:
        while self._stretches:
            stretch = self._stretches.popleft()
            size = max(min(self._size, self.left // (2 * self._workers - 1)), 1)
            if rest := stretch.reps[size:]:
                self._stretches.appendleft(Task(stretch.cell, stretch.arms, rest))
            self.left -= len(stretch.reps[:size])
            yield Task(stretch.cell, stretch.arms, stretch.reps[:size])
