"""What a run says while it computes: its progress, and each kind of trouble once."""

from collections.abc import Callable

from simstudy.base.console import counted, say, where
from simstudy.running.tasks import Finished, Task
from simstudy.storage.chunks import Stored
from simstudy.study.request import Request


class Progress:
    """A run's progress. `lacking` has the most replications to compute, by cell and arm."""

    def __init__(self, request: Request, lacking: list[dict[int, int]]) -> None:
        self._request, self._lacking = request, lacking
        self._shown = [0] * len(lacking)
        self._done = [0] * len(lacking)
        self._failing: set[int] = set()
        self._most = [max(cell.values(), default=0) for cell in lacking]
        self.total = sum(self._most)
        self.advance: Callable[[int], None] = lambda reps: None

    def show_reuse(self) -> None:
        request = self._request
        for i, arm in enumerate(request.arms):
            lacking = {cell: arms[i] for cell, arms in enumerate(self._lacking) if i in arms}
            if stored := sum(len(request.reps(cell)) - n for cell, n in lacking.items()):
                rest = ("at most " if request.target_mcse else "") + str(sum(lacking.values()))
                say(f"{arm.name}: {stored} stored replications reused, {rest} to compute.")

    def stored(self, finished: Finished) -> None:
        cell = finished.task.cell
        self._done[cell] += len(finished.outcomes)
        share = self._done[cell] / max(sum(self._lacking[cell].values()), self._done[cell], 1)
        self._reach(cell, int(self._most[cell] * share))

    def cell_ended(self, cell: int) -> None:
        self._reach(cell, self._most[cell])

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
        stops = ", and is stopped there" if self._request.n_reps > trial.n_failed else ""
        say(
            f"{name} failed in all of its first {counted(trial.n_failed, 'replication')}"
            f"{where(levels)}{stops}. In replication {first['rep']}:\n"
            f"{(first['traceback'] or first['error']).rstrip()}"
        )
