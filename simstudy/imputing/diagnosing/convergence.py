"""Whether chains have mixed: split R-hat (Gelman et al. 2013, section 11.4), and their drift.

The first half of each chain is dropped, and the rest is cut into two pieces of n values.

- R-hat² = (n − 1)/n + B/W, for W the mean variance within pieces and B the variance of their means.
- The drift is the mean of the later pieces less that of the earlier, over the SD between chains.
  R-hat cannot see chains that move together: a straight line gives under 2, however steep.

R-hat's usual limits of 1.01 and 1.1 are for long chains: ten iterations that mix well often give
1.5. The limits here are what is seldom passed by a stationary AR(1) chain that only just forgets
its start, to a correlation of 0.05, in the half that is dropped. They are quantiles of F and t, on
Satterthwaite's degrees of freedom, and all traces share the risk of a false alarm. F takes B and W
for independent, whereas in such a chain they rise together, so R-hat's limit errs a little high.
"""

from collections.abc import Mapping
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.special import fdtri, stdtrit

from simstudy.base.arrays import Floats

_COLUMNS = ["rhat_mean", "rhat_sd", "rhat_limit", "drift_mean", "drift_sd", "drift_limit"]
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 4, 400
_MEMORY = 0.05
_RHAT_RISK = 0.05
_DRIFT_RISK = 0.005
"""Smaller, since chains that mix faster drift about as much, whereas their R-hat is far lower."""


def convergence(traces: Mapping[str, Floats]) -> pd.DataFrame:
    """For each column, R-hat and drift of its imputed values' mean and SD, and the verdict."""
    alike = groupby(traces.values(), np.shape)
    rows = [row for _, same in alike for row in _judged(np.array([*same]), 2 * len(traces))]
    table = pd.DataFrame(rows, pd.Index(list(traces), name="column"), _COLUMNS, dtype=float)
    mixed = ~(failed(table, "mean") | failed(table, "sd"))
    return table.assign(mixed=mixed.astype("boolean").mask(table["rhat_limit"].isna()))


def failed(table: pd.DataFrame, statistic: str) -> pd.Series:
    """Whether each column's trace of `statistic` is past either limit."""
    return (table[f"rhat_{statistic}"] > table["rhat_limit"]) | (
        table[f"drift_{statistic}"].abs() > table["drift_limit"]
    )


def not_mixed(traces: Mapping[str, Floats]) -> str | None:
    """A warning that names the columns whose chains have not mixed, if there are any."""
    table = convergence(traces)
    table = table[~table["mixed"].fillna(True)]
    if table.empty:
        return None
    limit = table["rhat_limit"].max()
    worst = table[["rhat_mean", "rhat_sd"]].max(axis=1).sort_values(ascending=False)
    names = ", ".join(
        f"{name} (R-hat {value:.1f}, above {limit:.1f})" if value > limit else f"{name} (drifting)"
        for name, value in worst.head(5).items()
    )
    more = f" and {len(worst) - 5} more" if len(worst) > 5 else ""
    return (
        f"The chains have not mixed for {names}{more}. Raise maxit and look at the traces. If that "
        "does not help, look for columns that nearly determine each other and are missing together."
    )


def _judged(traces: Floats, tests: int) -> Floats:
    """Columns × `_COLUMNS`, from columns × chains × iterations × (mean, SD)."""
    k, m, iterations, _ = traces.shape
    if iterations < _FEWEST_ITERATIONS:
        return np.full((k, len(_COLUMNS)), np.nan)
    kept = traces[:, :, -2 * _length(iterations) :]
    mean, sd = (_statistics(kept[..., s], kept[..., 1].mean(axis=(1, 2))) for s in range(2))
    limits = _limits(m, min(iterations, _MOST_ITERATIONS), tests)  # They have settled by then.
    return np.column_stack(
        [np.full(k, v) for each in zip(mean, sd, limits, strict=True) for v in each]
    )


def _length(iterations: int) -> int:
    return max(2, -(-iterations // 4))


def _statistics(chains: Floats, size: Floats) -> Floats:
    """R-hat and drift. A trace at rest has none, nor has one binary cell's, with two values."""
    (k, m, _), n = chains.shape, chains.shape[2] // 2
    values = chains.reshape(k, -1)
    low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    at_rest = (high - low)[:, 0] <= np.maximum(1e-4 * size, 1e-12 * np.abs(values).max(axis=1))
    two_values = ((values == low) | (values == high)).all(axis=1)
    with np.errstate(all="ignore"):
        pieces = ((values - low) / (high - low)).reshape(k, m, 2, n)
        means, within = pieces.mean(axis=3), pieces.var(axis=3, ddof=1).mean(axis=(1, 2))
        between = means.var(axis=(1, 2), ddof=1)
        rhat = np.where(within > 1e-20, np.sqrt((n - 1) / n + between / within), np.inf)
        spread = np.sqrt(pieces.var(axis=1, ddof=1).mean(axis=(1, 2))) if m > 1 else np.zeros(k)
        drift = np.where(spread > 1e-10, np.diff(means).mean(axis=(1, 2)) / spread, np.nan)
    return np.where(at_rest | two_values, np.nan, [rhat, drift])


@cache
def _limits(m: int, iterations: int, tests: int) -> tuple[float, float]:
    n = _length(iterations)
    lags = np.abs(np.subtract.outer(np.arange(2 * n), np.arange(2 * n)))
    covariance = _MEMORY ** (2 * lags / iterations)
    deviations = (np.eye(2 * n) - np.kron(np.eye(2), np.full((n, n), 1 / n))) @ covariance
    within = np.trace(deviations) / (2 * n - 2)
    df_within = m * np.trace(deviations) ** 2 / (deviations * deviations.T).sum()

    # B is made of the sums of each chain's two means, and of their differences.
    same, cross = covariance[:n, :n].mean(), covariance[:n, n:].mean()
    parts, counts = np.array([same + cross, same - cross]), np.array([m - 1, m])
    between = counts @ parts / (2 * m - 1)
    f = fdtri((counts @ parts) ** 2 / (counts @ parts**2), df_within, 1 - _RHAT_RISK / tests)

    df_spread = (m - 1) * (2 * n) ** 2 / (covariance**2).sum()
    t = stdtrit(df_spread, 1 - _DRIFT_RISK / tests / 2)
    return np.sqrt((n - 1) / n + f * between / within), t * np.sqrt(2 * (same - cross) / m)
