"""Limits on what a slow, hanging or crashing arm may cost a run. Only the scorecard sets any."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from simstudy.running.tasks import Finished
from simstudy.storage.chunks import LOST_STAGES, Stored
from simstudy.study.request import Request

MOST_TIMEOUTS = 5
FEWEST_REPS = 2


@dataclass
class Allowance:
    """An arm gets the replications of a cell that fit into `seconds`.

    It gets no more there once one has crashed or timed out, and none at all after `MOST_TIMEOUTS`,
    which are counted over all the runs that share this object.
    """

    seconds: float
    _lost: set[tuple[str, str]] = field(default_factory=set)
    _timeouts: Counter[str] = field(default_factory=Counter)

    def reps(self, stored: Stored) -> int:
        """By the median time of those that are stored, as a first one may have to import."""
        impute, clock, analyse = (
            stored.log[f"{name}_seconds"].to_numpy() for name in ("impute", "clock", "analyse")
        )
        each = np.quantile(np.fmax(impute, clock) + analyse, 0.5, method="lower")
        return max(int(self.seconds / max(each, 1e-6)), FEWEST_REPS)

    def note(self, request: Request, finished: Finished) -> None:
        for arm, _, outcomes in finished.by_arm():
            name, stages = request.arms[arm].name, [outcome.stage for outcome in outcomes]
            self._timeouts[name] += stages.count("timeout")
            if any(stage in LOST_STAGES for stage in stages):
                self._lost.add((request.cells[finished.task.cell].key, name))

    def goes_on(self, request: Request, cell: int, arm: int) -> bool:
        name = request.arms[arm].name
        lost = (request.cells[cell].key, name) in self._lost
        return not lost and self._timeouts[name] < MOST_TIMEOUTS
