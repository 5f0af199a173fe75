"""Local residual draws (Schenker and Taylor 1996): whose residual each recipient borrows."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values


def neighbours(
    mean: Floats, new_mean: Floats, weights: Floats, k: int, rng: np.random.Generator
) -> Ints:
    """For each recipient, one of the k donors around it in the order of means, drawn by weight.

    Donors whose mean equals the recipient's all count, however many they are.
    """
    donors, recipients = order_and_values(mean), order_and_values(new_mean)
    return _draw(*donors, *recipients, weights, k, rng.random(len(new_mean)))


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
