"""A cell's stored replications, and which of them count towards a request's results."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.analysis.estimands.declared import Estimands
from simstudy.base.arrays import Ints
from simstudy.base.errors import UserError
from simstudy.measures.performance import Measure, Replications
from simstudy.measures.stopping import TRIAL, Precision, largest_mcse, looks
from simstudy.storage.chunks import Stored
from simstudy.storage.store import Store
from simstudy.study.request import Request


@dataclass(frozen=True)
class Counted:
    """An arm's replications that count in a cell, and how many are `due` there.

    It is `stopped` if all of its first replications failed.
    """

    stored: Stored
    due: int
    stopped: bool


@dataclass(frozen=True)
class CountedCell:
    """What counts of each arm in a cell. Without a target for precision, it is read arm by arm."""

    arms: Iterator[Counted]
    reference: Stored | None
    precision: Precision | None = None


class StoredCell:
    """One cell of a request in the store. `arms` are the positions of the arms that suit it."""

    def __init__(self, store: Store, request: Request, position: int) -> None:
        self._store, self.request, self.position = store, request, position
        self.entry, self.reps = request.cells[position], request.reps(position)
        self.arms = [i for i, arm in enumerate(request.arms) if arm.name not in self.entry.unsuited]
        self.reference = next(
            (arm for arm in self.arms if request.arms[arm].name == request.reference), None
        )

    @cached_property
    def estimands(self) -> Estimands:
        if estimands := self._store.estimands(self.entry.key):
            return estimands
        raise UserError(
            f"The true values in {self._store.folder / self.entry.key} are lost or damaged. "
            "Run the study again, which keeps its replications."
        )

    def absent(self, arm: int, reps: range) -> list[range]:
        return self._store.absent(self.entry.key, self.request.arms[arm].key, reps)

    def unscored(self, arm: int) -> Ints:
        """The replications that are stored without some score that the request asks for."""
        keys = self.request.scores.values()
        return self.read(arm, self.reps).unscored(keys) if keys else np.empty(0, np.int64)

    def gaps(self) -> list[range]:
        """What some arm lacks, other than after it was stopped early."""
        gaps = []
        for arm in self.arms:
            if absent := self.absent(arm, self.reps):
                stopped = self.read(arm, range(1, TRIAL + 1)).n_failed == TRIAL
                gaps += [] if stopped else absent
            gaps += [range(rep, rep + 1) for rep in self.unscored(arm)]
        return gaps

    def read(self, arm: int, reps: range) -> Stored:
        keys = self.entry.key, self.request.arms[arm].key
        return self._store.read(*keys, reps, len(self.estimands.names))

    def whole(self, arm_key: str, first: int = 1) -> Stored:
        """All that the cell has under an arm's key, whether the request asks for it or not."""
        reps = range(first, sys.maxsize)
        return self._store.read(self.entry.key, arm_key, reps, len(self.estimands.names))

    def replications(self, stored: Stored, arm: str | None = None) -> Replications:
        labels = {"scenario": self.request.scenario, **self.entry.levels, "method": arm}
        return Replications.of(self.estimands, stored.reps, stored.statistics, labels)

    def precision(
        self, arms: Mapping[int, Stored], look: int, measures: Mapping[str, Measure]
    ) -> Precision:
        seen = {
            arm: self.replications(stored.up_to(look), self.request.arms[arm].name)
            for arm, stored in arms.items()
        }
        reference = None if self.reference is None else seen.get(self.reference)
        target = self.request.target_mcse
        mcse = {name: largest_mcse(name, [*seen.values()], reference, measures) for name in target}
        return Precision(look, target, mcse)

    def counted(self, measures: Mapping[str, Measure]) -> CountedCell:
        """Each arm up to where a run on an empty store would stop."""
        if self.request.target_mcse:
            return self._to_precision(measures)
        held = {arm: self._tried(arm) for arm in self.arms if arm == self.reference}
        arms = (held.get(arm) or self._tried(arm) for arm in self.arms)
        return CountedCell(arms, next((one.stored for one in held.values()), None))

    def _tried(self, arm: int) -> Counted:
        stored = self.read(arm, self.reps)
        trial = self.read(arm, range(1, TRIAL + 1)) if self.request.shard else stored.up_to(TRIAL)
        if trial.n_failed < TRIAL or self.request.n_reps <= TRIAL:
            return Counted(stored, len(self.reps), stopped=False)
        due = len(range(self.reps.start, min(self.reps.stop, TRIAL + 1)))
        return Counted(stored.up_to(TRIAL), due, stopped=True)

    def _to_precision(self, measures: Mapping[str, Measure]) -> CountedCell:
        tried = {arm: self._tried(arm) for arm in self.arms}
        going = {arm: one.stored for arm, one in tried.items() if not one.stopped}
        precision = None
        for look in looks(self.request.n_reps):
            if any(len(stored.up_to(look).log) < look for stored in going.values()):
                break
            precision = self.precision(going, look, measures)
            if precision.reached:
                break
        arms = {
            arm: Counted(one.stored.up_to(look), min(one.due, look), one.stopped)
            for arm, one in tried.items()
        }
        reference = None if self.reference is None else arms[self.reference].stored
        return CountedCell(iter(arms.values()), reference, precision)
