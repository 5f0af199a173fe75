"""Finding a donor near each recipient: one sort and one search, never a distance matrix."""

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values

CACHED = 30_000
"""More donors do not fit the CPU's cache. Taking recipients in order then finds the same faster."""
_BLOCK = 1024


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
def _windows(
    donors: Floats, recipients: Floats, sizes: Positions, k: int, first: Positions
) -> None:
    """Move `first` from 0 to where each recipient's nearest donors begin, for `sizes` under k.

    A window moves up while its lowest donor is farther than the next above it. The binary searches
    advance side by side, so that none waits for its own memory access. A step reads a sign bit:
    for Intel's processors a comparison is compiled to a branch, which is several times as slow.
    """
    span = len(donors) - k + 2
    while span > 1:
        half = np.uint64(span // 2)
        later = donors[half - np.uint64(1) :]
        for i in range(len(recipients)):
            lowest, above = later[first[i]], later[first[i] + sizes[i]]
            surplus = (above - recipients[i]) - (recipients[i] - lowest) + 0.0  # Never −0.
            first[i] += half * (np.float64(surplus).view(np.uint64) >> np.uint64(63))
        span -= span // 2
    for i in range(len(recipients)):  # The searches left room for the largest window.
        lowest, above = np.int64(first[i]), np.int64(first[i] + sizes[i])
        while (
            above < len(donors) and recipients[i] - donors[lowest] > donors[above] - recipients[i]
        ):
            lowest, above = lowest + 1, above + 1
        first[i] = lowest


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
    chosen, passed = np.empty(len(u), dtype=np.int64), np.empty(len(u), dtype=np.uint64)
    first = np.zeros(len(u), dtype=np.uint64)
    for i in range(len(u)):
        passed[i] = int(u[i] * k)
    for i in range(0, len(u), _BLOCK):
        some = slice(i, i + _BLOCK)
        _windows(padded[1:-1], recipients[some], passed[some], k, first[some])
    for i in range(len(u)):
        # `left` and `right` point into `padded`, at the nearest donors not yet passed on each side.
        left, nearer = int(np.int64(first[i])), int(np.int64(passed[i]))
        right = left + nearer + 1
        below = recipients[i] - padded[np.uint64(left)]
        above = padded[np.uint64(right)] - recipients[i]
        distance = min(below, above)
        # The lower of two equally distant donors is passed first; it still counts as tied.
        passed_tie = recipients[i] - padded[np.uint64(left + 1)] == distance
        nearest = right - 1 - (nearer + 1) * (below < above)
        if abs(below - above) > 0 and not passed_tie and length[np.uint64(nearest)] == 1:
            chosen[i] = nearest
            continue
        low, high = np.uint64(max(left - 1 + passed_tie, 0)), np.uint64(min(right - 1, n - 1))
        tied_below = length[low] * (passed_tie | (below == distance))
        tied_above = length[high] * (above == distance)
        pick = int((u[i] * k - nearer) * (tied_below + tied_above))
        if_above = (tied_below - 1 - pick) >> 63  # All bits or none: a branch would be a toss-up.
        chosen[i] = start[low] + pick + (if_above & (start[high] - start[low] - tied_below))
    return chosen
