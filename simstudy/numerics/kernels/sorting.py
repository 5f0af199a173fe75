"""Sorting numbers together with their positions.

numpy sorts integers several times faster than it finds an order. So each number becomes an integer
that sorts as it does, and gives up its lowest bits to its position.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel

_MAGNITUDE = 2**63 - 1
_NEARBY = 8


def order_and_values(values: Floats) -> tuple[Ints, Floats]:
    """The positions that sort `values`, equal ones in their own order, and the sorted values."""
    order, ordered = np.empty(len(values), dtype=np.int64), np.empty(len(values))
    pack(values, order)
    order.sort()
    if not unpack(order, values, ordered):  # Many differ in the lowest bits alone.
        mended = ordered.argsort(kind="stable")
        return order[mended], ordered[mended]
    return order, ordered


@kernel
def _low_bits(n: int) -> int:
    """The least 2^k − 1 that is n or more."""
    mask = 0
    while mask < n:
        mask = 2 * mask + 1
    return mask


@kernel
def pack(values: Floats, keys: Ints) -> None:
    """Fill in the integers to be sorted."""
    high_bits = ~_low_bits(len(values))
    for i in range(len(values)):
        bits = np.float64(values[i]).view(np.int64)
        keys[i] = ((-(bits & _MAGNITUDE) if bits < 0 else bits) & high_bits) | i


@kernel
def unpack(keys: Ints, values: Floats, ordered: Floats) -> bool:
    """Leave the positions in `keys` and their values in `ordered`, and say if those ascend."""
    ascending, previous, low_bits = True, -np.inf, _low_bits(len(keys))
    for i in range(len(keys)):
        keys[i] &= low_bits
        ordered[i] = values[np.uint64(keys[i])]
        ascending &= ordered[i] >= previous
        previous = ordered[i]
    return ascending or _mend(keys, ordered)


@kernel
def _mend(order: Ints, ordered: Floats) -> bool:
    """Sort by insertion, and give up at a value that lies more than a few places too late."""
    for i in range(1, len(order)):
        at = i
        while at > 0 and not ordered[at] >= ordered[at - 1]:
            if at == i - _NEARBY or not ordered[at] < ordered[at - 1]:  # The second is for NaN.
                return False
            ordered[at], ordered[at - 1] = ordered[at - 1], ordered[at]
            order[at], order[at - 1] = order[at - 1], order[at]
            at -= 1
    return True
