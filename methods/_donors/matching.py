"""Finding a donor near each recipient: one sort and one search, never a distance matrix."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values

CACHED = 30_000
"""More donors do not fit the CPU's cache. Taking recipients in order then finds the same faster."""


class Donors:
    """The observed rows, sorted by their predicted means."""

    def __init__(self, predicted: Floats) -> None:
        self._order, ordered = order_and_values(predicted)
        self._padded, self._runs = lay_out(ordered)

    def match(self, recipients: Floats, k: int, rng: np.random.Generator) -> Ints:
        """For each recipient, the row of one of its k nearest donors, chosen uniformly."""
        u, k = rng.random(len(recipients)), min(k, len(self._order))
        if len(self._order) < CACHED:
            return self._order[match_in_order(self._padded, self._runs, recipients, k, u)]
        (up, ordered), rows = order_and_values(recipients), np.empty(len(u), dtype=np.int64)
        rows[up] = self._order[match_in_order(self._padded, self._runs, ordered, k, u[up])]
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
def lay_out(donors: Floats) -> tuple[Floats, Ints]:
    """The sorted donors between ±∞, and where each one's run of ties starts and how long it is."""
    padded, runs = np.empty(len(donors) + 2), np.empty((2, len(donors)), dtype=np.int64)
    n, start, length, first = len(donors), runs[0], runs[1], 0
    padded[0], padded[n + 1] = -np.inf, np.inf
    for i in range(n):
        padded[i + 1] = donors[i]
        first = first if donors[i] == padded[i] else i
        start[i] = first
    end = n
    for i in range(n - 1, -1, -1):
        length[i] = end - start[i]
        end = i if start[i] == i else end
    return padded, runs


@kernel
def match_in_order(padded: Floats, runs: Ints, recipients: Floats, k: int, u: Floats) -> Ints:
    """Take the r-th nearest donor for a uniform r ≤ k, then any donor exactly as far away.

    That has the distribution of breaking all ties at random and picking one of the k nearest.
    The whole part of k u gives r − 1, and its fraction picks among the tied donors.
    """
    n, start, length = len(padded) - 2, runs[0], runs[1]
    chosen, passed = _count_below(padded[1:-1], recipients), np.empty(len(u), dtype=np.int64)
    for i in range(len(u)):
        # Of the r − 1 nearer donors, the t-th below is one if it beats the (r − t)-th above.
        target, nearer, lower = recipients[i], int(u[i] * k), 0
        for t in range(k - 1):
            below = target - padded[np.uint64(max(chosen[i] - t, 0))]
            above = padded[np.uint64(min(max(chosen[i] + nearer - t, 0), n + 1))] - target
            lower += (t < nearer) & (below <= above)
        chosen[i], passed[i] = chosen[i] - lower, nearer
    for i in range(len(u)):
        # `left` and `right` point into `padded`, at the nearest donors not yet passed on each side.
        left, right = chosen[i], min(chosen[i] + passed[i] + 1, n + 1)
        below = recipients[i] - padded[np.uint64(left)]
        above = padded[np.uint64(right)] - recipients[i]
        distance = min(below, above)
        # The lower of two equally distant donors is passed first; it still counts as tied.
        passed_tie = recipients[i] - padded[np.uint64(left + 1)] == distance
        low, high = np.uint64(max(left - 1 + passed_tie, 0)), np.uint64(min(right - 1, n - 1))
        tied_below = length[low] * (passed_tie | (below == distance))
        tied_above = length[high] * (above == distance)
        pick = int((u[i] * k - passed[i]) * (tied_below + tied_above))
        if_above = (tied_below - 1 - pick) >> 63  # All bits or none: a branch would be a toss-up.
        chosen[i] = start[low] + pick + (if_above & (start[high] - start[low] - tied_below))
    return chosen
