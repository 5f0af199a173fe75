"""Several imputations from one chain, so that they share its burn-in.

They must lie far enough apart to be nearly independent, or the variance between them is too small.
The burn-in, without its first quarter, gives the lag-1 autocorrelation r of each latent
cross-product. The imputations lie s iterations apart, where rˢ = `MEMORY` for the largest r.

A burn-in underestimates an r near 1. So if s is over a fifth of its length, the next imputation
comes from a fresh chain, and r is estimated again from all the burn-ins so far.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.events import Record

from .sampler import Sampler

MEMORY = 0.15
LEAST_SPACING = 10
NOT_SHARED = "a chain mixed too slowly to be shared, so another was started"


def states(
    sampler: Sampler,
    sizes: list[int],
    burn_in: int,
    rng: np.random.Generator,
    trace: Callable[[int, Floats], None],
    record: Record,
) -> Iterator[Floats]:
    """The Z of each imputation, from chains that give `sizes` of them. An array may be reused.

    `trace` sees the chain's number and its Z after every iteration of a burn-in.
    """
    numbers = count()
    for size, chain_rng in zip(sizes, rng.spawn(len(sizes)), strict=True):
        memory, apart = Autocorrelation(), None
        for left in reversed(range(size)):
            if apart is None:
                z, chain = sampler.start(chain_rng), next(numbers)
                record.count(NOT_SHARED, left < size - 1)
                for i, cross in enumerate(sampler.iterate(z, burn_in, chain_rng)):
                    trace(chain, z)
                    if left and i >= burn_in // 4:
                        memory.add(cross)
                apart = spacing(memory.largest(), burn_in) if left else None
            else:
                deque(sampler.iterate(z, apart, chain_rng), maxlen=0)
            yield z


class Autocorrelation:
    """The lag-1 autocorrelations of a series of arrays, as 1 − Σ(x_t − x_{t−1})² / 2Σ(x_t − x̄)².

    It keeps running sums, since a wide table's cross-products would not fit in memory.
    """

    def __init__(self) -> None:
        self._count = 0

    def add(self, values: Floats) -> None:
        if not self._count:
            self._first = values.copy()
            self._latest, self._sum, self._squares, self._steps = np.zeros((4, *values.shape))
        deviations = values - self._first
        self._sum += deviations
        self._squares += deviations**2
        self._steps += (deviations - self._latest) ** 2
        self._latest, self._count = deviations, self._count + 1

    def largest(self) -> float:
        """It is 0 if nothing varies."""
        spread = self._squares - self._sum**2 / self._count
        return float(np.max(1 - self._steps[spread > 0] / (2 * spread[spread > 0]), initial=0))


def spacing(autocorrelation: float, burn_in: int) -> int | None:
    """The iterations between two imputations, or None if the chain is too slow to share."""
    needed = math.log(MEMORY) / math.log(max(autocorrelation, MEMORY))
    iterations = max(math.ceil(needed), LEAST_SPACING)
    return iterations if iterations <= burn_in / 5 else None
