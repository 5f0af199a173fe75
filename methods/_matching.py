"""Finding a donor near each recipient: one sort and one search, never a distance matrix."""

import numpy as np

from simstudy.arrays import Floats, Ints
from simstudy.kernels.jit import kernel

_CACHED = 30_000
"""More donors do not fit the CPU's cache. Taking recipients in order then finds the same faster."""


class Donors:
    """The observed rows, sorted by their predicted means."""

    def __init__(self, predicted: Floats) -> None:
        self._order = predicted.argsort()
        self._padded = np.concatenate([[-np.inf], predicted[self._order], [np.inf]])
        self._runs = _ties(self._padded[1:-1])

    def match(self, recipients: Floats, k: int, rng: np.random.Generator) -> Ints:
        """For each recipient, the row of one of its k nearest donors, chosen uniformly."""
        u, k = rng.random(len(recipients)), min(k, len(self._order))
        if len(self._order) < _CACHED:
            return self._order[_match(self._padded, *self._runs, recipients, k, u)]
        up, rows = recipients.argsort(), np.empty(len(u), dtype=np.int64)
        rows[up] = self._order[_match(self._padded, *self._runs, recipients[up], k, u[up])]
        return rows


class DonorsInSpace:
    """The observed rows in a k-d tree, by several predicted means (means × rows)."""

    def __init__(self, predicted: Floats) -> None:
        from scipy.spatial import KDTree  # Slow to load, and seldom needed.

        self._order = np.lexsort(predicted)
        points = predicted.T[self._order]
        self._first = np.flatnonzero(np.append(True, (points[1:] != points[:-1]).any(axis=1)))
        self._tied = np.diff(self._first, append=len(points))
        self._tree = KDTree(points[self._first])

    def match(self, recipients: Floats, k: int, rng: np.random.Generator) -> Ints:
        """As `Donors.match`: the r-th nearest for a uniform r ≤ k, then any donor at that point."""
        near = self._tree.query(recipients.T, range(1, min(k, len(self._first)) + 1))[1]
        rank = rng.integers(min(k, len(self._order)), size=(len(near), 1))
        point = near[np.arange(len(near)), (self._tied[near].cumsum(axis=1) <= rank).sum(axis=1)]
        return self._order[self._first[point] + rng.integers(self._tied[point])]


@kernel
def _count_below(donors: Floats, recipients: Floats) -> Ints:
    """Binary searches, advanced side by side so that none waits for its own memory access."""
    below = np.zeros(len(recipients), dtype=np.int64)
    span = len(donors)
    while span > 1:
        half = span // 2
        for i in range(len(recipients)):
            below[i] += half * (donors[np.uint64(below[i] + half - 1)] < recipients[i])
        span -= half
    for i in range(len(recipients)):
        below[i] += donors[np.uint64(below[i])] < recipients[i]
    return below


@kernel
def _ties(donors: Floats) -> tuple[Ints, Ints]:
    """For each donor, where its run of equal values starts and how long it is."""
    n = len(donors)
    start, length = np.zeros(n, dtype=np.int64), np.ones(n, dtype=np.int64)
    for i in range(1, n):
        start[i] = start[i - 1] if donors[i] == donors[i - 1] else i
    end = n
    for i in range(n - 1, -1, -1):
        length[i] = end - start[i]
        end = i if start[i] == i else end
    return start, length


@kernel
def _match(
    padded: Floats, start: Ints, length: Ints, recipients: Floats, k: int, u: Floats
) -> Ints:
    """Take the r-th nearest donor for a uniform r ≤ k, then any donor exactly as far away.

    That has the distribution of breaking all ties at random and picking one of the k nearest.
    The whole part of k u gives r − 1, and its fraction picks among the tied donors.
    """
    n = len(start)
    # `left` and `right` point into `padded`, at the nearest donors not yet passed on each side.
    left = _count_below(padded[1:-1], recipients)
    right = np.empty_like(left)
    for i in range(len(left)):
        right[i] = left[i] + 1
    for passed in range(1, k):
        for i in range(len(left)):
            below = recipients[i] - padded[np.uint64(left[i])]
            above = padded[np.uint64(right[i])] - recipients[i]
            moves = passed <= u[i] * k
            left[i] -= moves & (below <= above)
            right[i] += moves & (below > above)
    chosen = np.empty_like(left)
    for i in range(len(left)):
        below = recipients[i] - padded[np.uint64(left[i])]
        above = padded[np.uint64(right[i])] - recipients[i]
        distance = min(below, above)
        # The walk passes the lower of two equally distant donors first; it still counts as tied.
        passed_tie = recipients[i] - padded[np.uint64(left[i] + 1)] == distance
        low = np.uint64(max(left[i] - 1 + passed_tie, 0))
        high = np.uint64(min(right[i] - 1, n - 1))
        tied_below = length[low] * (passed_tie | (below == distance))
        tied_above = length[high] * (above == distance)
        pick = int((u[i] * k - int(u[i] * k)) * (tied_below + tied_above))
        chosen[i] = start[low] + pick if pick < tied_below else start[high] + pick - tied_below
    return chosen
