"""`simstudy.pool`."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.analysis.pooling.rubin import Pooled, rubin
from simstudy.base.errors import UserError


def pool(estimates: ArrayLike, variances: ArrayLike, dfcom: float | None = None) -> pd.DataFrame:
    """Rubin's rules for m estimates, or m × k, and their variances: a row for each parameter.

    With `dfcom`, the complete-data degrees of freedom, df is Barnard and Rubin's; without, it is
    Rubin's old one. A single imputation keeps its complete-data variance.
    """
    names = getattr(estimates, "columns", None)
    if names is not None and isinstance(variances, pd.DataFrame) and set(variances) == set(names):
        variances = variances if variances.columns.equals(names) else variances[names]
    q, u = np.asarray(estimates, dtype=np.float64), np.asarray(variances, dtype=np.float64)
    if q.shape != u.shape or q.ndim not in (1, 2) or not q.size:
        raise UserError(
            f"Expected two arrays of shape (m,) or (m, k), not {q.shape} and {u.shape}."
        )
    if not (np.isfinite(q).all() and np.isfinite(u).all() and (u >= 0).all()):
        raise UserError("Estimates and variances must be finite, and variances not negative.")
    pooled = rubin(q.reshape(len(q), -1), u.reshape(len(u), -1), checked_dfcom(dfcom) or math.inf)
    return as_frame(pooled, names)


def checked_dfcom(dfcom: float | None) -> float | None:
    if dfcom is not None and not dfcom > 0:
        raise UserError(f"dfcom must be positive, not {dfcom}.")
    return dfcom


def as_frame(pooled: Pooled, names: pd.Index | None) -> pd.DataFrame:
    return pd.DataFrame(vars(pooled), index=names).rename(columns={"lam": "lambda"})
