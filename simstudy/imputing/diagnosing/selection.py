"""Choosing predictors by correlation (van Buuren, Boshuizen and Knook 1999).

A nominal column has no order to correlate. It enters as the indicators of its commonest levels,
and the strongest of them counts.
"""

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Kind, Table
from simstudy.imputing.diagnosing.missingness import usable_cases

_LEVELS = 30
_CHUNK = 10_000


def select_predictors(table: Table, mincor: float = 0.1, minpuc: float = 0.0) -> Bools:
    """Whether k predicts j, for an incomplete column j.

    It does if its absolute correlation with j, or with j's being missing, exceeds `mincor`, and it
    is observed in at least the share `minpuc` of the rows where j is missing.
    """
    for name, value in (("mincor", mincor), ("minpuc", minpuc)):
        if not 0 <= value <= 1:
            raise UserError(f"{name} must lie between 0 and 1, and is {value}.")
    p = len(table.columns)
    if not table.gaps:
        return np.zeros((p, p), dtype=bool)
    missing = np.isnan(table.values)
    strength = _strongest_correlations(table, missing)
    chosen = (strength > mincor) & (usable_cases(missing) >= minpuc)
    chosen[~missing.any(axis=0)] = False
    np.fill_diagonal(chosen, False)
    return chosen


def _strongest_correlations(table: Table, missing: Bools) -> Floats:
    """Each pair's correlation comes from sums over the rows where both are observed."""
    p = len(table.columns)
    terms = [_terms(table, j) for j in range(p)]
    owners = np.repeat(np.arange(p), [len(centres) for centres in terms])
    centres, q = np.concatenate(terms), len(owners)
    nominal = np.array([column.kind is Kind.NOMINAL for column in table.columns])[owners]
    n, sums, squares, products = np.zeros((4, q + p, q + p))
    for start in range(0, len(table), _CHUNK):
        rows = slice(start, start + _CHUNK)
        x, gaps = table.values[rows][:, owners] - centres, missing[rows]
        seen = np.hstack([~gaps[:, owners], np.ones(gaps.shape)])
        x = np.hstack([np.where(nominal, x == 0, np.nan_to_num(x)), gaps])
        n += seen.T @ seen
        sums += x.T @ seen
        squares += (x * x).T @ seen
        products += x.T @ x
    means = sums / np.maximum(n, 1)
    spread = squares - sums * means
    sd = np.sqrt(np.where(spread > 1e-12 * squares, spread, np.inf))  # A constant has r = 0.
    r = np.abs(products - sums * means.T) / sd / sd.T
    starts = np.searchsorted(owners, np.arange(p))
    by_predictor = np.maximum.reduceat(r[:, :q], starts, axis=1)
    return np.maximum(np.maximum.reduceat(by_predictor[:q], starts), by_predictor[q:])


def _terms(table: Table, j: int) -> Floats:
    """What is subtracted from column j: each level's code, or else its mean."""
    observed = table.values[~np.isnan(table.values[:, j]), j]
    if not len(observed):
        return np.zeros(1)
    if table.columns[j].kind is not Kind.NOMINAL:
        return observed.mean(keepdims=True)
    levels, counts = np.unique(observed, return_counts=True)
    return levels[np.argsort(-counts, kind="stable")[:_LEVELS]]
