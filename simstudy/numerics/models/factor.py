"""The Cholesky factor of a large cross-product matrix that may be singular, by LAPACK.

It finds the same aliased terms as `kernels.cholesky`, which is quicker for a small matrix.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs

from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.cholesky import ALIASED

_NONE = np.empty(0, dtype=np.int64)


class Factor:
    """L with L L' = `cross`. Every solution is 0 for the terms that are `aliased`."""

    def __init__(self, cross: Floats) -> None:
        self._lower, self.aliased = _factor(cross, ALIASED * cross.diagonal())

    def forward(self, b: Floats) -> Floats:
        """L⁻¹ b."""
        return _solve(self._lower, self.aliased, b)

    def backward(self, b: Floats) -> Floats:
        """L'⁻¹ b, which for standard normal b has the covariance cross⁻¹."""
        return _solve(self._lower, self.aliased, b, transposed=True)


def _factor(cross: Floats, least: Floats) -> tuple[Floats, Ints]:
    """L and the aliased terms, whose rows and columns in L are those of the identity matrix.

    A term is aliased unless the earlier ones leave more than `least` of its sum of squares. If
    any is, the two halves are factored in turn, so the time hardly depends on how many there are.
    """
    lower, failed = dpotrf(cross.T, lower=True, clean=False)
    if not failed and (lower.diagonal() ** 2 > least).all():
        return lower, _NONE
    if len(cross) == 1:
        return np.ones((1, 1)), np.zeros(1, dtype=np.int64)
    half = len(cross) // 2
    top, earlier = _factor(cross[:half, :half], least[:half])
    side = _solve(top, earlier, cross[:half, half:]).T
    bottom, later = _factor(cross[half:, half:] - side @ side.T, least[half:])
    side[later] = 0.0
    lower[:half, :half], lower[half:, :half], lower[half:, half:] = top, side, bottom
    return lower, np.append(earlier, half + later)


def _solve(lower: Floats, aliased: Ints, b: Floats, transposed: bool = False) -> Floats:
    solution: Floats = dtrtrs(lower, b, lower=True, trans=transposed)[0]
    if len(aliased):
        solution[aliased] = 0.0
    return solution
