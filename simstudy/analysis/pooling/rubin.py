"""Rubin's rules for scalar estimands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from simstudy.base.arrays import Floats

LEVEL = 0.95


@dataclass(frozen=True)
class Pooled:
    """One entry per estimand. `lam` is λ, the share of the variance that is due to the gaps."""

    estimate: Floats
    se: Floats
    df: Floats
    ubar: Floats
    b: Floats
    riv: Floats
    lam: Floats
    fmi: Floats
    level: float = LEVEL

    @cached_property
    def _half_width(self) -> Floats:
        with np.errstate(all="ignore"):
            half_width = special.stdtrit(self.df, (1 + self.level) / 2) * self.se
        return np.where(self.df == 0, np.inf, half_width)

    @property
    def ci_low(self) -> Floats:
        return self.estimate - self._half_width

    @property
    def ci_high(self) -> Floats:
        return self.estimate + self._half_width

    @property
    def p_value(self) -> Floats:
        """Of the hypothesis that the estimand is 0."""
        with np.errstate(all="ignore"):
            t = np.abs(self.estimate) / self.se
        return np.where(self.df == 0, 1.0, 2 * special.stdtr(self.df, -t))


def rubin(
    estimates: Floats, variances: Floats, dfcom: Floats | float = np.inf, level: float = LEVEL
) -> Pooled:
    """Pool m × k estimates and their complete-data variances.

    T = Ū + (1 + 1/m) B, riv = (1 + 1/m) B / Ū and λ = (1 + 1/m) B / T (Rubin 1987).
    1/df = λ²/(m − 1) + 1/ν with ν = (1 − λ) dfcom (dfcom + 1)/(dfcom + 3) (Barnard and Rubin 1999);
    an infinite `dfcom` gives Rubin's old (m − 1)/λ². fmi = (riv + 2/(df + 3))/(riv + 1).

    One imputation has no B: it keeps its complete-data variance and `dfcom`, and has no fmi.
    """
    m = len(estimates)
    estimate, ubar = estimates.sum(axis=0) / m, variances.sum(axis=0) / m
    dfcom = np.full(estimate.shape, dfcom, dtype=np.float64)
    with np.errstate(all="ignore"):
        if m == 1:
            b = riv = lam = np.full_like(estimate, np.nan)
            total, df = ubar, dfcom
        else:
            deviations = estimates - estimates[0]  # Exactly 0 if all are equal.
            deviations -= deviations.sum(axis=0) / m
            b = (deviations * deviations).sum(axis=0) / (m - 1)
            between = (1 + 1 / m) * b
            total = ubar + between
            riv = np.where(b == 0, 0.0, between / ubar)
            lam = np.where(b == 0, 0.0, between / total)
            observed = np.where(np.isinf(dfcom), np.inf, (1 - lam) * dfcom * (1 - 2 / (dfcom + 3)))
            df = 1 / (lam**2 / (m - 1) + 1 / observed)
        se = np.sqrt(total)
        df = np.where(np.isnan(se), np.nan, df)
        fmi = lam + (1 - lam) * 2 / (df + 3)
    return Pooled(estimate, se, df, ubar, b, riv, lam, fmi, level)
