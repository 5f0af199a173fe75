"""exp and log without branches or library calls, so that loops over them vectorise."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from simstudy.numerics.kernels.jit import inline

_LN2 = math.log(2)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32  # Short enough for k times it to be exact.
_LN2_LOW = _LN2 - _LN2_HIGH
_ROUNDER = 1.5 * 2**52  # Adding it rounds to a whole number, which then sits in the lowest bits.
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _economised(series: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """A shorter polynomial that is as good on [low, high]: the series' first Chebyshev terms."""
    shorter = Polynomial(series).convert([low, high], Chebyshev).truncate(terms)
    return tuple(shorter.convert(kind=Polynomial).coef[::-1].tolist())


_EXP_SERIES = _economised([1 / math.factorial(k) for k in range(16)], -_LN2 / 2, _LN2 / 2, 10)
_ATANH_SERIES = _economised([2 / k for k in range(1, 25, 2)], 0, (3 - math.sqrt(8)) ** 2, 6)


@inline
def _to_bits(x: float) -> np.int64:
    return np.float64(x).view(np.int64)


@inline
def _from_bits(bits: np.int64) -> np.float64:
    return np.int64(bits).view(np.float64)


@inline
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule in x², for the even and odd powers side by side. The highest comes first."""
    square, even, odd = x * x, coefficients[1], coefficients[0]
    for k in range(2, len(coefficients)):
        even, odd = odd * square + coefficients[k], even
    return even + x * odd


@inline
def exp(x: float) -> float:
    """x is clipped to ±700."""
    return moderate_exp(min(max(x, -700.0), 700.0))


@inline
def moderate_exp(x: float) -> float:
    """e^x = 2^k e^r with |r| ≤ ln 2 / 2, to a relative 1e-13. Needs |x| ≤ 700."""
    rounded = x * (1 / _LN2) + _ROUNDER
    k = rounded - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    return polynomial(_EXP_SERIES, r) * _from_bits((_to_bits(rounded) + 1023) << 52)


@inline
def log(x: float) -> float:
    """ln x = k ln 2 + 2 atanh((f − 1)/(f + 1)) for x = 2^k f, √½ ≤ f < √2. Needs 1e-307 < x < ∞."""
    bits = _to_bits(x)
    k = (bits - _SQRT_HALF_BITS) >> 52
    f = _from_bits(bits - (k << 52))
    s = (f - 1.0) / (f + 1.0)
    return (_from_bits(k + _ROUNDER_BITS) - _ROUNDER) * _LN2 + s * polynomial(_ATANH_SERIES, s * s)
