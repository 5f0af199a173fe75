"""Quantiles of the truncated normal, many at a time.

The standard normal on (a, b) has the quantile Φ⁻¹(Φ(a) + u (Φ(b) − Φ(a))). Each interval is
first mirrored, if need be, to lie mostly below 0, where Φ keeps its relative precision. Φ and Φ⁻¹
are polynomials without branches, in short loops that vectorise. An interval wholly beyond
`FAR_TAIL` is redone exactly, on the log scale.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.elementary import log, moderate_exp, polynomial
from simstudy.numerics.kernels.jit import inline, kernel

FAR_TAIL = 5.0
_EDGE = 11.0  # Beyond it lies less mass than the smallest uniform can resolve at FAR_TAIL.
_SMALLEST_UNIFORM = 2.0**-54
_BLOCK = 512


def _approximate(
    function: Callable[[Any], Any], low: float, high: float, pole: float, degree: int
) -> tuple[tuple[float, float, float], tuple[float, ...]]:
    """Interpolate on [low, high] at Chebyshev points in t = shift + scale / (x + pole)."""
    scale = 2 / (1 / (low + pole) - 1 / (high + pole))
    shift = 1 - scale / (low + pole)
    series: Floats = chebyshev.chebinterpolate(
        lambda t: function(scale / (t - shift) - pole), degree
    )
    return (shift, scale, pole), tuple(chebyshev.cheb2poly(series)[::-1].tolist())


# Φ(−x) e^(x²/2) as a function of x ≥ 0, and r + Φ⁻¹(p) as a function of r = √(−2 ln p), p ≤ ½.
_CDF_MAP, _CDF = _approximate(lambda x: special.erfcx(x / math.sqrt(2)) / 2, 0, _EDGE, 4.0, 12)
_PPF_MAP, _PPF = _approximate(
    lambda r: r + special.ndtri_exp(-r * r / 2), math.sqrt(2 * math.log(2)), _EDGE, 2.0, 12
)


@inline
def _mapped(x: float, mapping: tuple[float, float, float]) -> float:
    return mapping[0] + mapping[1] / (x + mapping[2])


@inline
def _cdf(x: float) -> float:
    size = min(abs(x), _EDGE)
    tail = moderate_exp(-0.5 * size * size) * polynomial(_CDF, _mapped(size, _CDF_MAP))
    return tail if x < 0 else 1.0 - tail


@kernel
def _ppf(p: Floats, out: Floats) -> None:
    for i in range(len(p)):
        tail = max(min(p[i], 1.0 - p[i]), 1e-26 if p[i] < 0.5 else _SMALLEST_UNIFORM)
        out[i] = math.sqrt(-2.0 * log(tail))
    for i in range(len(p)):
        size = out[i] - polynomial(_PPF, _mapped(out[i], _PPF_MAP))
        out[i] = -size if p[i] < 0.5 else size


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
    mean: Floats, sd: float, lower: Floats, upper: Floats, a: Floats, b: Floats, sign: Floats
) -> tuple[int, int]:
    """Fill the mirrored standard bounds. Count the intervals in the far tail, and the closed."""
    far = closed = 0
    precision = 1.0 / sd
    for i in range(len(mean)):
        low, high = (lower[i] - mean[i]) * precision, (upper[i] - mean[i]) * precision
        sign[i] = -1.0 if high > -low else 1.0
        a[i], b[i] = min(low, -high), min(high, -low)
        far += min(high, -low) < -FAR_TAIL
        closed += min(low, -high) > -math.inf
    return far, closed


@inline
def _share(u: float, sign: float) -> float:
    return max(u if sign > 0 else 1.0 - u, _SMALLEST_UNIFORM)


@kernel
def _interpolate(u: Floats, sign: Floats, a: Floats, b: Floats, closed: int, p: Floats) -> None:
    """Φ(a) + u (Φ(b) − Φ(a)). Unless some interval is closed at both ends, every a is −∞."""
    if closed:
        for i in range(len(u)):
            p[i] = _cdf(a[i]) * (1.0 - _share(u[i], sign[i]))
        for i in range(len(u)):
            p[i] += _cdf(b[i]) * _share(u[i], sign[i])
    else:
        for i in range(len(u)):
            p[i] = _cdf(b[i]) * _share(u[i], sign[i])


@kernel
def _restore(
    mean: Floats, sd: float, lower: Floats, upper: Floats, sign: Floats, z: Floats, out: Floats
) -> None:
    for i in range(len(mean)):
        out[i] = min(max(mean[i] + sd * sign[i] * z[i], lower[i]), upper[i])


@kernel
def truncated_normal(
    u: Floats, mean: Floats, sd: float, lower: Floats, upper: Floats, out: Floats
) -> None:
    """Write the u-quantiles of N(mean, sd²) within [lower, upper]; uniform u gives draws."""
    work = np.empty((5, _BLOCK))
    for first in range(0, len(out), _BLOCK):
        last = min(first + _BLOCK, len(out))
        size = last - first
        a, b, sign = work[0, :size], work[1, :size], work[2, :size]
        p, z = work[3, :size], work[4, :size]
        centre, low, high = mean[first:last], lower[first:last], upper[first:last]
        far, closed = _standardise(centre, sd, low, high, a, b, sign)
        _interpolate(u[first:last], sign, a, b, closed, p)
        _ppf(p, z)
        if far:
            for i in range(size):
                if b[i] < -FAR_TAIL:
                    share = u[first + i] if sign[i] > 0 else 1.0 - u[first + i]
                    z[i] = -_far_quantile(-b[i], -a[i], share)
        _restore(centre, sd, low, high, sign, z, out[first:last])
