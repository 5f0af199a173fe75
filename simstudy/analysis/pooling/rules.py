"""The ways in which a study can pool its imputations: `params.pooling`."""

from dataclasses import replace
from typing import Literal

import numpy as np

from simstudy.analysis.pooling.rubin import Pooled, rubin
from simstudy.base.arrays import Floats

Rule = Literal["barnard_rubin", "rubin", "normal", "finite"]


def pool_by(rule: Rule, estimates: Floats, variances: Floats, dfcom: Floats) -> Pooled:
    """Rubin's rules with Barnard and Rubin's degrees of freedom, his old ones, or infinite ones.

    `finite` is for data that are the whole population, so that only the gaps cause uncertainty:
    T = (1 + 1/m) B on m − 1 degrees of freedom (Vink and van Buuren 2014).
    """
    if rule == "finite":
        if len(estimates) == 1:
            raise ValueError("pooling for a finite population needs two imputations or more")
        pooled = rubin(estimates, 0 * variances)
        # The mean of equal numbers can be off by rounding, which an interval of width 0 would show.
        pooled = replace(pooled, estimate=np.where(pooled.b == 0, estimates[0], pooled.estimate))
        return _with_df(pooled, len(estimates) - 1)
    exact = rule == "barnard_rubin" or len(estimates) == 1
    pooled = rubin(estimates, variances, dfcom if exact else np.inf)
    return _with_df(pooled, np.inf) if rule == "normal" else pooled


def _with_df(pooled: Pooled, df: float) -> Pooled:
    return replace(pooled, df=np.where(np.isnan(pooled.se), np.nan, df))
