"""Local residual draws (Schenker and Taylor 1996): whose residual each recipient borrows."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values

_NEIGHBOURS = 0.65
"""Of n donors, n to this power are a recipient's neighbours."""


class Donors:
    """The donors and the recipients, in the order of their fitted means."""

    def __init__(self, mean: Floats, new_mean: Floats) -> None:
        self._donors, self._recipients = order_and_values(mean), order_and_values(new_mean)

    def quantile(self, share: float) -> float:
        means = self._donors[1]
        return float(means[int(share * len(means))])

    def ranks(self) -> tuple[Floats, Floats]:
        """For each donor, and for each recipient, the share of donors that have a lower mean."""
        means = self._donors[1]
        ranks = np.empty(len(means)), np.empty(len(self._recipients[0]))
        for out, (order, ordered) in zip(ranks, (self._donors, self._recipients), strict=True):
            out[order] = means.searchsorted(ordered) / len(means)
        return ranks

    def draw(self, weights: Floats, rng: np.random.Generator, local: bool) -> Ints:
        """For each recipient, one of its neighbours, or of all donors, drawn by weight.

        Donors whose mean equals the recipient's are all neighbours, however many they are.
        """
        k = round(len(weights) ** _NEIGHBOURS) if local else len(weights)
        u = rng.random(len(self._recipients[0]))
        return _draw(*self._donors, *self._recipients, weights, k, u)


@kernel
def _draw(
    donors: Ints, means: Floats, recipients: Ints, new_means: Floats, w: Floats, k: int, u: Floats
) -> Ints:
    n, chosen = len(donors), np.empty(len(recipients), dtype=np.int64)
    totals, below, above = np.zeros(n + 1), 0, 0
    for i in range(n):
        totals[i + 1] = totals[i] + w[donors[i]]
    for i in range(len(recipients)):
        while below < n and means[below] < new_means[i]:
            below += 1
        while above < n and means[above] <= new_means[i]:
            above += 1
        start = min(max((below + above - k) // 2, 0), n - k)
        first, last = min(start, below), max(start + k, above)
        target = totals[first] + u[recipients[i]] * (totals[last] - totals[first])
        size = last - first
        while size > 1:
            half = size // 2
            first += half if totals[first + half] <= target else 0
            size -= half
        chosen[recipients[i]] = donors[first]
    return chosen
