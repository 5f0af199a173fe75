"""Quantiles of the truncated normal, many at a time, to within 2·10⁻⁶ SD.

The standard normal on (a, b) has the quantile Φ⁻¹(p), where p = (1 − u) Φ(a) + u Φ(b). Φ and Φ⁻¹
are polynomials without branches, in short loops that vectorise, and in single precision, which
doubles the vector lanes. Both tails keep their relative precision: each interval is mirrored, if
need be, to lie mostly below 0, and 1 − p is a sum of its own. An interval wholly beyond `FAR_TAIL`
is redone exactly, on the log scale.

Every constant of the single-precision loops is a `single`, as any other would widen the arithmetic.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import float32 as single
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray
from scipy import special

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.elementary import polynomial
from simstudy.numerics.kernels.jit import inline, kernel

Singles = NDArray[single]

FAR_TAIL = 5.0
_EDGE = single(11)  # Beyond it lies less mass than the smallest uniform can resolve at FAR_TAIL.
_SMALLEST_UNIFORM = 2.0**-54
_LEAST_TAIL = single(1e-26)
_ZERO, _ONE = single(0), single(1)
_ROUNDER = single(1.5 * 2**23)  # Adding it rounds to a whole number, left in the lowest bits.
_SQRT_HALF_BITS = 0x3F3504F3
_BLOCK, _LANES = 512, 32


def _series(function: Callable[[Any], Any], low: float, high: float, degree: int) -> Any:
    """The coefficients, highest first, that interpolate at Chebyshev points of [low, high]."""
    series = Chebyshev.interpolate(function, degree, [low, high]).convert(kind=Polynomial)
    return tuple(series.coef[::-1].astype(single))


def _mapped_series(
    function: Callable[[Any], Any], low: float, pole: float, degree: int
) -> tuple[Any, Any]:
    """A series in t = shift + scale / (x + pole), which takes [low, `_EDGE`] to [−1, 1]."""
    scale = 2 / (1 / (low + pole) - 1 / (float(_EDGE) + pole))
    shift = 1 - scale / (low + pole)
    series = _series(lambda t: function(scale / (t - shift) - pole), -1, 1, degree)
    return (single(shift), single(scale), single(pole)), series


_EXP2 = _series(np.exp2, -0.5, 0.5, 5)
_LOG2 = _series(lambda t: 2 * np.arctanh(t**0.5) / t**0.5 / math.log(2), 0, 0.03, 2)
_TO_BITS, _FROM_BITS = single(-0.5 / math.log(2)), single(-2 * math.log(2))
# Φ(−x) e^(x²/2) as a function of x ≥ 0, and r + Φ⁻¹(p) as a function of r = √(−2 ln p), p ≤ ½.
_CDF_MAP, _CDF = _mapped_series(lambda x: special.erfcx(x / math.sqrt(2)) / 2, 0, 3.0, 7)
_PPF_MAP, _PPF = _mapped_series(
    lambda r: r + special.ndtri_exp(-r * r / 2), math.sqrt(2 * math.log(2)), 2.0, 8
)


@inline
def _smaller(a: Any, b: Any) -> Any:
    """One instruction, where `min` takes three to look after NaN."""
    return a if a < b else b


@inline
def _larger(a: Any, b: Any) -> Any:
    return a if a > b else b


@kernel
def _tail(x: Singles, out: Singles) -> None:
    """Φ(−|x|), with e^(−x²/2) = 2^k 2^f for a whole k and |f| ≤ ½."""
    for i in range(len(x)):
        size = _smaller(abs(x[i]), _EDGE)
        bits = _TO_BITS * size * size
        rounded = bits + _ROUNDER
        power = np.int32((single(rounded).view(np.int32) + 127 & 255) << 23).view(single)
        ratio = polynomial(_CDF, _CDF_MAP[0] + _CDF_MAP[1] / (size + _CDF_MAP[2]))
        out[i] = polynomial(_EXP2, bits - (rounded - _ROUNDER)) * power * ratio


@kernel
def _depth(p: Singles) -> None:
    """Replace each p ≤ ½ by −Φ⁻¹(p), with p = 2^k f for √½ ≤ f < √2."""
    for i in range(len(p)):
        bits = single(p[i]).view(np.int32)
        k = np.int32(np.int32(bits - _SQRT_HALF_BITS) >> 23)
        f = np.int32(bits - (k << 23)).view(single)
        s: Any = (f - _ONE) / (f + _ONE)
        p[i] = np.sqrt(_FROM_BITS * (single(k) + s * polynomial(_LOG2, s * s)))
    for i in range(len(p)):
        p[i] -= polynomial(_PPF, _PPF_MAP[0] + _PPF_MAP[1] / (p[i] + _PPF_MAP[2]))


@kernel
def _mills_ratio(x: float) -> float:
    """Φ(−x) / φ(x) by Laplace's continued fraction, to machine precision for x ≥ FAR_TAIL."""
    denominator = x
    for k in range(40, 0, -1):
        denominator = x + k / denominator
    return 1.0 / denominator


@kernel
def _log_tail_ratio(a: float, excess: float) -> float:
    """ln Φ(−a − excess) − ln Φ(−a)."""
    return -excess * (a + 0.5 * excess) + math.log(_mills_ratio(a + excess) / _mills_ratio(a))


@kernel
def _far_quantile(a: float, b: float, above: float) -> float:
    """The point of (a, b) with the share `above` beyond it, for a ≥ FAR_TAIL, by Newton's steps."""
    beyond_b = math.exp(_log_tail_ratio(a, b - a)) if b < math.inf else 0.0
    target = math.log(beyond_b + max(above, _SMALLEST_UNIFORM) * (1.0 - beyond_b))
    excess = 0.0
    for _ in range(8):
        excess += (_log_tail_ratio(a, excess) - target) * _mills_ratio(a + excess)
    return a + excess


@kernel
def _standardise(
    mean: Floats, sd: float, lower: Floats, upper: Floats, a: Singles, b: Singles, sign: Singles
) -> tuple[bool, bool]:
    """Fill the mirrored standard bounds. Say if any interval is in the far tail, and any closed."""
    far = closed = False
    precision = 1.0 / sd
    for i in range(len(mean)):
        low = single((lower[i] - mean[i]) * precision)
        high = single((upper[i] - mean[i]) * precision)
        sign[i] = -_ONE if high > -low else _ONE
        low, high = _smaller(low, -high), _smaller(high, -low)
        a[i], b[i] = low, high
        far |= high < single(-FAR_TAIL)
        closed |= low > -_EDGE
    return far, closed


@kernel
def _shares(u: Floats, up: Singles, down: Singles) -> None:
    """u and 1 − u, each to its own relative precision."""
    for i in range(len(u)):
        up[i], down[i] = u[i] + _SMALLEST_UNIFORM, 1.0 - u[i]


@kernel
def _interpolate(
    up: Singles, down: Singles, b: Singles, of_a: Singles, of_b: Singles, sign: Singles
) -> None:
    """From the bounds' tails, leave the lesser of p and 1 − p in `of_b`, and its side in `sign`."""
    for i in range(len(up)):
        u, v = up[i], down[i]
        share, rest = (u, v) if sign[i] > _ZERO else (v, u)
        below, above = (of_b[i], _ONE - of_b[i]) if b[i] < _ZERO else (_ONE - of_b[i], of_b[i])
        p, q = rest * of_a[i] + share * below, rest * (_ONE - of_a[i]) + share * above
        of_b[i] = _larger(_smaller(p, q), _LEAST_TAIL)
        sign[i] *= np.copysign(_ONE, p - q)  # A conditional store would be far slower.


@kernel
def _restore(
    mean: Floats, sd: float, lower: Floats, upper: Floats, sign: Singles, z: Singles, out: Floats
) -> None:
    for i in range(len(mean)):
        out[i] = _smaller(_larger(mean[i] + sd * (sign[i] * z[i]), lower[i]), upper[i])


@kernel
def truncated_normal(
    u: Floats, mean: Floats, sd: float, lower: Floats, upper: Floats, out: Floats
) -> None:
    """Write the u-quantiles of N(mean, sd²) within [lower, upper]; uniform u gives draws."""
    work = np.zeros((6, _BLOCK), single)
    for first in range(0, len(out), _BLOCK):
        last = min(first + _BLOCK, len(out))
        size = (last - first + _LANES - 1) // _LANES * _LANES  # Then no slow remainder is left.
        a, b, sign, z = work[0, :size], work[1, :size], work[2, :size], work[3, :size]
        centre, low, high = mean[first:last], lower[first:last], upper[first:last]
        shares, drawn = u[first:last], out[first:last]
        far, closed = _standardise(centre, sd, low, high, a, b, sign)
        if closed:
            _tail(a, z)
        for i in range(size):
            a[i] = z[i] if closed else _ZERO
        _tail(b, z)
        _shares(shares, work[4], work[5])
        _interpolate(work[4, :size], work[5, :size], b, a, z, sign)
        _depth(z)
        _restore(centre, sd, low, high, sign, z, drawn)
        for i in range(len(drawn) if far else 0):
            if b[i] < -FAR_TAIL:
                side, share = (1.0, 1.0 - shares[i]) if low[i] > centre[i] else (-1.0, shares[i])
                ends = side * (low[i] - centre[i]) / sd, side * (high[i] - centre[i]) / sd
                value = centre[i] + side * sd * _far_quantile(min(ends), max(ends), share)
                drawn[i] = min(max(value, low[i]), high[i])
