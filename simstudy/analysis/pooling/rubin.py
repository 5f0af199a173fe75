"""Rubin's rules for scalar estimands."""

from dataclasses import dataclass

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
    ci_low: Floats
    ci_high: Floats
    p_value: Floats
    ubar: Floats
    b: Floats
    riv: Floats
    lam: Floats
    fmi: Floats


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
            b = (estimates - estimates[0]).var(axis=0, ddof=1)
            between = (1 + 1 / m) * b
            total = ubar + between
            riv = np.where(b == 0, 0.0, between / ubar)
            lam = np.where(b == 0, 0.0, between / total)
            observed = np.where(np.isinf(dfcom), np.inf, (1 - lam) * dfcom * (1 - 2 / (dfcom + 3)))
            df = 1 / (lam**2 / (m - 1) + 1 / observed)
        se = np.sqrt(total)
        df = np.where(np.isnan(se), np.nan, df)
        half_width = np.where(df == 0, np.inf, special.stdtrit(df, (1 + level) / 2) * se)
        p_value = np.where(df == 0, 1.0, 2 * special.stdtr(df, -np.abs(estimate) / se))
        fmi = lam + (1 - lam) * 2 / (df + 3)
    low, high = estimate - half_width, estimate + half_width
    return Pooled(estimate, se, df, low, high, p_value, ubar, b, riv, lam, fmi)
