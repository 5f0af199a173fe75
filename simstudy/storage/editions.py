"""Editions: several sets of results under one key, and whether two sets agree.

A key cannot cover everything, such as a file that an imputer reads. Where results change and their
key does not, the new ones are stored as its next edition: `<key>-2`, `<key>-3`, and so on.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.ma import masked

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.storage.chunks import Stored
from simstudy.storage.store import Store
from simstudy.study.replication import STATISTICS, Outcome
from simstudy.study.request import Request

ROUNDING = 1e-9
"""The relative difference that is put down to rounding."""

ROUNDING_ELSEWHERE = 1e-4
"""The same, in standard errors, for another CPU or library, whose fits stop at other digits."""

FAR = 10
"""Estimates that lie this many standard errors apart do not differ by chance."""

_ESTIMATE, _SE = STATISTICS.index("estimate"), STATISTICS.index("se")
_COMPARED = [_ESTIMATE, _SE, STATISTICS.index("ci_low"), STATISTICS.index("ci_high")]


class Editions:
    """The editions that a store has, in the order of their last use."""

    def __init__(self, store: Store) -> None:
        used = [key for request in reversed(store.requests()) for key in request.store_keys]
        self._known: dict[str, list[str]] = defaultdict(list)
        for key in dict.fromkeys([*used, *sorted(store.keys_on_disk(), key=_number, reverse=True)]):
            self._known[_first(key)].append(key)

    def of(self, key: str) -> list[str]:
        """Those of a key, and last of all a new one."""
        first, known = _first(key), self._known[_first(key)]
        return [*known, f"{first}-{max(map(_number, known)) + 1}" if known else first]

    def latest(self, request: Request) -> Request:
        """The request with each cell and arm under the edition that was used last."""
        cells = [replace(cell, key=self.of(cell.key)[0]) for cell in request.cells]
        arms = [replace(arm, key=self.of(arm.key)[0]) for arm in request.arms]
        return replace(request, cells=cells, arms=arms)


def _first(key: str) -> str:
    return key.partition("-")[0]


def _number(key: str) -> int:
    return int(key.partition("-")[2] or 1)


def same_truths(a: Estimands, b: Estimands, rounding: float) -> bool:
    def without_truth(one: Estimand) -> Estimand:
        return replace(one, truth=0.0, columns=tuple(one.columns or ()))

    return list(map(without_truth, a.each)) == list(map(without_truth, b.each)) and np.allclose(
        a.truth, b.truth, rtol=min(rounding, 1e-6), atol=1e-12, equal_nan=True
    )


def same_outcome(a: Outcome, b: Outcome, rounding: float) -> bool:
    """Failures are alike if they have one stage and type, as a message may hold a time or path."""
    if a.statistics is None or b.statistics is None:
        return a.stage == b.stage and str(a.error).split(":")[0] == str(b.error).split(":")[0]
    ours, theirs = ([one.scores[key] for key in a.scores if key in b.scores] for one in (a, b))
    same_scores = np.allclose(ours, theirs, rtol=rounding, atol=1e-12, equal_nan=True)
    return same_scores and not differ(a.statistics, b.statistics, rounding).any()


def differ(a: Floats, b: Floats, rounding: float) -> Bools:
    """For each estimand of two arrays of `STATISTICS` × …, whether more than rounding parts them.

    The degrees of freedom count through the interval: by themselves they magnify rounding.
    """
    unit = np.nan_to_num(np.where(np.isnan(a[_SE]), np.abs(a[_ESTIMATE]), a[_SE]))
    close = np.isclose(a[_COMPARED], b[_COMPARED], ROUNDING, rounding * unit, equal_nan=True)
    return np.asarray(~close.all(axis=0))


def far_apart(a: Floats, b: Floats) -> Bools:
    """The same for a difference that not even unseeded draws would explain."""
    unit = np.minimum(a[_SE], b[_SE])
    return (unit > 0) & (np.abs(a[_ESTIMATE] - b[_ESTIMATE]) > FAR * unit)


def in_common(a: Stored, b: Stored) -> tuple[Ints, Floats, Floats]:
    """The replications that succeeded in both, and each side's `STATISTICS` × those × estimands."""
    reps, *rows = np.intersect1d(a.reps, b.reps, assume_unique=True, return_indices=True)
    ours, theirs = (
        np.array([stored.statistics[name][own] for name in STATISTICS])
        for stored, own in zip((a, b), rows, strict=True)
    )
    return reps, ours, theirs


def outcome_of(stored: Stored, rep: int) -> Outcome:
    """The numbers or the failure of a replication that is stored."""
    (row,) = stored.log.slice(np.searchsorted(stored.log["rep"].to_numpy(), rep), 1).to_pylist()
    if row["error"] is not None:
        return Outcome(stage=row["stage"], error=row["error"])
    position = np.searchsorted(stored.reps, rep)
    scores = {k: own[position] for k, own in stored.scores.items() if own[position] is not masked}
    return Outcome(np.array([stored.statistics[n][position] for n in STATISTICS]), scores=scores)
