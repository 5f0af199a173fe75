"""Tests of k coefficients at once, from m imputations. Each is referred to F(k, df2).

With one table, each is the complete-data test.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simstudy.base.arrays import Floats


@dataclass(frozen=True)
class FTest:
    """`riv` is the average relative increase in variance that is due to the gaps."""

    F: float
    df1: int
    df2: float
    riv: float

    @property
    def p_value(self) -> float:
        if np.isinf(self.df2):
            return float(special.chdtrc(self.df1, self.F * self.df1))
        return float(special.fdtrc(self.df1, self.df2, self.F))


def d1(estimates: Floats, covariances: Floats, dfcom: float = np.inf) -> FTest:
    """Li, Raghunathan and Rubin (1991), from m × k estimates and their m covariance matrices.

    r = (1 + 1/m) tr(B Ū⁻¹)/k and F = Q̄'Ū⁻¹Q̄ / (k (1 + r)). A finite `dfcom` gives Reiter's df2.
    """
    m, k = estimates.shape
    within, mean = covariances.mean(axis=0), estimates.mean(axis=0)
    if m == 1:
        return FTest(wald(mean, within) / k, k, dfcom, 0.0)
    between = np.atleast_2d(np.cov(estimates - estimates[0], rowvar=False))
    riv = (1 + 1 / m) * float(np.trace(np.linalg.solve(within, between))) / k
    df2 = _large_sample_df(k, m, riv) if np.isinf(dfcom) else _reiter_df(k, m, riv, dfcom)
    return FTest(wald(mean, within) / (k * (1 + riv)), k, df2, riv)


def d2(statistics: Floats, k: int) -> FTest:
    """Li, Meng, Raghunathan and Rubin (1991), from m statistics w that are each χ²(k).

    r = (1 + 1/m) var(√w), F = (w̄/k − r (m + 1)/(m − 1))/(1 + r), df2 = k^(−3/m) (m − 1)(1 + 1/r)².
    """
    m, roots = len(statistics), np.sqrt(statistics.clip(min=0))
    if m == 1:
        return FTest(roots[0] ** 2 / k, k, np.inf, 0.0)
    riv = (1 + 1 / m) * float((roots - roots[0]).var(ddof=1))
    f = (statistics.mean() / k - riv * (m + 1) / (m - 1)) / (1 + riv)
    return FTest(max(f, 0.0), k, k ** (-3 / m) * (m - 1) * (1 + _inverse(riv)) ** 2, riv)


def d3(at_own: Floats, at_mean: Floats, k: int) -> FTest:
    """Meng and Rubin (1992), from each table's likelihood-ratio statistic at its own estimates
    (mean L̄) and at the estimates' means (L̃).

    r = (m + 1)(L̄ − L̃)/(k (m − 1)), or 0 if that is negative, and F = L̃ / (k (1 + r)).
    """
    if (m := len(at_own)) == 1:
        return d2(at_own, k)
    riv = max((m + 1) * float(at_own.mean() - at_mean.mean()) / (k * (m - 1)), 0.0)
    return FTest(max(at_mean.mean() / (k * (1 + riv)), 0.0), k, _large_sample_df(k, m, riv), riv)


def wald(estimate: Floats, covariance: Floats) -> float:
    return float(estimate @ np.linalg.solve(covariance, estimate))


def _inverse(riv: float) -> float:
    return 1 / riv if riv > 1e-100 else np.inf


def _large_sample_df(k: int, m: int, riv: float) -> float:
    t = k * (m - 1)
    if t > 4:
        return 4 + (t - 4) * (1 + (1 - 2 / t) * _inverse(riv)) ** 2
    return t * (1 + 1 / k) * (1 + _inverse(riv)) ** 2 / 2


def _reiter_df(k: int, m: int, riv: float, dfcom: float) -> float:
    """Reiter (2007). Where his expansion fails, the large-sample df, capped by `dfcom`'s."""
    t, v = k * (m - 1), dfcom * (dfcom + 1) / (dfcom + 3)
    a = riv * t / (t - 2) if t > 4 else np.inf
    c, d = v - 2 * (1 + a), v - 4 * (1 + a)
    if d <= 0:
        return min(_large_sample_df(k, m, riv), v)
    first = c / ((1 + a) ** 2 * d) + 8 * c / ((1 + a) * d**2) + 4 / ((1 + a) * d)
    second = 4 / (c * d) + 16 * c / d**3 + 8 / d**2
    return 4 + 1 / (1 / d + a**2 / (t - 4) * (first + second))
