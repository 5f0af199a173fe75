"""What a run says while it computes: its progress, and each kind of trouble once."""

from collections.abc import Callable

from simstudy.reporting.progress import counted, say, where
from simstudy.running.tasks import Finished, Task
from simstudy.storage.chunks import Stored
from simstudy.storage.manifest import Request


class Commentary:
    """`lacking` is cells × arms: the replications to compute, unless a cell ends early."""

    def __init__(self, request: Request, lacking: list[list[int]]) -> None:
        self._request, self._lacking = request, lacking
        self._shown = [0] * len(lacking)
        self._done = [0] * len(lacking)
        self._failing: set[int] = set()
        self.total = sum(map(max, lacking))
        self.advance: Callable[[int], None] = lambda reps: None

    def show_reuse(self) -> None:
        request = self._request
        asked = sum(len(request.reps(position)) for position in range(len(request.cells)))
        for arm, lacking in zip(request.arms, zip(*self._lacking, strict=True), strict=True):
            if stored := asked - sum(lacking):
                rest = "at most " * bool(request.target_mcse) + str(sum(lacking))
                say(f"{arm.name}: {stored} stored replications reused, {rest} to compute.")

    def stored(self, finished: Finished) -> None:
        cell = finished.task.cell
        self._done[cell] += len(finished.outcomes)
        lacking = self._lacking[cell]
        self._reach(cell, max(lacking) * self._done[cell] // max(sum(lacking), self._done[cell], 1))

    def cell_ended(self, cell: int) -> None:
        self._reach(cell, max(self._lacking[cell]))

    def _reach(self, cell: int, reps: int) -> None:
        if reps > self._shown[cell]:
            self.advance(reps - self._shown[cell])
            self._shown[cell] = reps

    def worker_died(self, task: Task, how: str, given_up: bool) -> None:
        arm, cell = self._request.arms[task.arms[0]], self._request.cells[task.cell]
        sequel = "That is recorded as a failure." if given_up else "A new one tries again."
        say(
            f"A worker died on replication {task.reps[0]} of {arm.name}{where(cell.levels)}: "
            f"{how}. {sequel}"
        )

    def never_succeeded(self, cell: int, arm: int, trial: Stored) -> None:
        if arm in self._failing or not trial.n_failed:
            return
        self._failing.add(arm)
        first = trial.failures.slice(0, 1).to_pylist()[0]
        name, levels = self._request.arms[arm].name, self._request.cells[cell].levels
        stops = ", and is stopped there" * (self._request.n_reps > trial.n_failed)
        say(
            f"{name} failed in all of its first {counted(trial.n_failed, 'replication')}"
            f"{where(levels)}{stops}. In replication {first['rep']}:\n"
            f"{(first['traceback'] or first['error']).rstrip()}"
        )
