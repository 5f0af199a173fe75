"""`simstudy.pool`."""

from collections.abc import Mapping
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.analysis.pooling.rubin import LEVEL, rubin
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError

_COLUMNS = "estimate", "se", "df", "ci_low", "ci_high", "p_value", "ubar", "b", "riv", "lam", "fmi"


def pool(
    estimates: ArrayLike,
    variances: ArrayLike,
    dfcom: float | None = None,
    *,
    exponentiate: bool = False,
    level: float = LEVEL,
) -> pd.DataFrame:
    """Rubin's rules for m estimates, or m × k, and their variances: a row for each parameter.

    With `dfcom`, the complete-data degrees of freedom, df is Barnard and Rubin's; without, it is
    Rubin's old one. A single imputation keeps its complete-data variance. Parameters that have
    names, in a data frame or in a Series for each table, are matched by them.

    The interval has the confidence `level`. `exponentiate` turns the estimate and the interval's
    limits into ratios, such as odds ratios; the other columns stay on the log scale.
    """
    estimates, variances = _by_name(estimates), _by_name(variances)
    names = estimates.columns if isinstance(estimates, pd.DataFrame) else None
    if names is not None and isinstance(variances, pd.DataFrame):
        variances = _aligned(variances, names)
    q, u = np.asarray(estimates, dtype=np.float64), np.asarray(variances, dtype=np.float64)
    if q.shape != u.shape or q.ndim not in (1, 2) or not q.size:
        raise UserError(
            f"Expected two arrays of shape (m,) or (m, k), not {q.shape} and {u.shape}."
        )
    if not (np.isfinite(q).all() and np.isfinite(u).all() and (u >= 0).all()):
        raise UserError("Estimates and variances must be finite, and variances not negative.")
    q, u = q.reshape(len(q), -1), u.reshape(len(u), -1)
    return pooled_frame(q, u, checked_dfcom(dfcom) or np.inf, names, exponentiate, level)


def checked_dfcom(dfcom: float | None) -> float | None:
    if dfcom is not None and not dfcom > 0:
        raise UserError(f"dfcom must be positive, not {dfcom}.")
    return dfcom


def pooled_frame(
    estimates: Floats,
    variances: Floats,
    dfcom: Floats | float,
    names: pd.Index | None,
    exponentiate: bool,
    level: float,
) -> pd.DataFrame:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise UserError(f"level must lie between 0 and 1, as 0.95 does, not {level!r}.")
    pooled = rubin(estimates, variances, dfcom, level)
    columns = dict(zip(_COLUMNS, attrgetter(*_COLUMNS)(pooled), strict=True))
    frame = pd.DataFrame(columns, index=names).rename(columns={"lam": "lambda"})
    if exponentiate:
        with np.errstate(over="ignore"):
            for column in ("estimate", "ci_low", "ci_high"):
                frame[column] = np.exp(frame[column])
    return frame


def _by_name(values: Any) -> Any:
    """A data frame, if there is a Series or a mapping for each table."""
    rows = list(values) if isinstance(values, list | tuple | pd.Series) else []
    if not (rows and all(isinstance(row, pd.Series | Mapping) for row in rows)):
        return values
    named = [pd.Series(row) for row in rows]
    for row in named:
        if len(differing := row.index.symmetric_difference(named[0].index)):
            raise UserError(f"The term {differing[0]} is in some tables' results but not all.")
    return pd.DataFrame(named)


def _aligned(variances: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """Wholly other names, such as b and var_b, go by position."""
    if variances.columns.equals(names) or not set(variances) & set(names):
        return variances
    if differing := set(variances) ^ set(names):
        raise UserError(f"{min(differing, key=str)} needs both an estimate and a variance.")
    return variances[names]
