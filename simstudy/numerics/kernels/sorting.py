"""Sorting numbers together with their positions.

numpy sorts integers several times faster than it finds an order. So each number becomes an integer
that sorts as it does, and gives up its lowest bits to its position.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel

_MAGNITUDE = 2**63 - 1


def order_and_values(values: Floats) -> tuple[Ints, Floats]:
    """The positions that sort `values`, equal ones in their own order, and the sorted values."""
    low_bits, order = (1 << len(values).bit_length()) - 1, np.empty(len(values), dtype=np.int64)
    ordered = np.empty(len(values))
    _pack(values.view(np.int64), low_bits, order)
    order.sort()
    if not _unpack(order, low_bits, values, ordered):  # Some differ in the lowest bits alone.
        mended = ordered.argsort(kind="stable")
        return order[mended], ordered[mended]
    return order, ordered


@kernel
def _pack(bits: Ints, low_bits: int, keys: Ints) -> None:
    for i in range(len(bits)):
        keys[i] = ((-(bits[i] & _MAGNITUDE) if bits[i] < 0 else bits[i]) & ~low_bits) | i


@kernel
def _unpack(keys: Ints, low_bits: int, values: Floats, ordered: Floats) -> bool:
    """Leave the positions in `keys` and their values in `ordered`, and say if those ascend."""
    ascending, previous = True, -np.inf
    for i in range(len(keys)):
        keys[i] &= low_bits
        ordered[i] = values[np.uint64(keys[i])]
        ascending &= ordered[i] >= previous
        previous = ordered[i]
    return ascending
