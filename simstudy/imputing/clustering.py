"""Noticing a column that labels clusters, when the analyst has named none."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from simstudy.base.arrays import Floats, Ints
from simstudy.imputing.preparing import Prepared

_FEWEST_CLUSTERS = 10
_LEAST_ICC = 0.05
_CHANCE = 1e-4
_MOST_ROWS, _MOST_COLUMNS = 20_000, 5
"""Only so many rows, and so many incomplete columns, are looked at."""


def likely_cluster(prepared: Prepared) -> str | None:
    """A complete column of whole numbers or labels, within whose groups an incomplete one is alike.

    A number counts only for what a smooth curve in it leaves, so an age is not taken for a label.
    """
    table = prepared.table
    outcomes = {
        table.names[j]: table.values[:_MOST_ROWS, j] for j in list(table.gaps)[:_MOST_COLUMNS]
    }
    incomplete = {table.columns[j].name for j in table.gaps}
    for name in (name for name in prepared.names.every if name not in incomplete):
        series = prepared.series(name).iloc[:_MOST_ROWS]
        reason = prepared.set_aside.get(name, "identifier")
        if name in prepared.types or not reason.startswith("identifier") or series.hasnans:
            continue
        numbers = series.dtype.kind in "iuf"
        if (numbers and (series % 1).any()) or series.dtype.kind in "mM":
            continue
        groups, labels = pd.factorize(series, sort=numbers)
        if _FEWEST_CLUSTERS <= len(labels) <= len(series) / 2 and any(
            _alike(y[~np.isnan(y)], groups[~np.isnan(y)], numbers) for y in outcomes.values()
        ):
            return name
    return None


def _alike(y: Floats, groups: Ints, ordered: bool) -> bool:
    """Whether a one-way analysis of variance of y's ranks shows an intraclass correlation."""
    _, groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    k, n, degree = len(sizes), len(y), 5 if ordered else 0
    if k < _FEWEST_CLUSTERS or n < k + _FEWEST_CLUSTERS or y.min() == y.max():
        return False
    y = np.asarray(pd.Series(y).rank(), dtype=np.float64)
    means = np.bincount(groups, y) / sizes
    curve = np.polynomial.Legendre.fit(np.arange(k), means, degree, w=np.sqrt(sizes))(np.arange(k))
    between = sizes @ (means - curve) ** 2 / (k - 1 - degree)
    within = max(((y - means[groups]) ** 2).sum() / (n - k), 1e-12)
    variance = (between - within) * k / n
    return bool(
        variance > _LEAST_ICC * y.var() and fdtrc(k - 1 - degree, n - k, between / within) < _CHANCE
    )
