"""How near the imputed values are to the deleted ones: as distributions, and cell by cell.

A numeric column is divided by its SD in the complete table. Two levels of a categorical column lie
1 apart, as do their indicators when those are divided by √2.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.streams import stream
from simstudy.data.table import Table

MOST_ROWS = 2000
"""The energy distance compares all pairs of rows, so more rows than this are sampled."""


@dataclass(frozen=True)
class Deleted:
    """The rows that lost a value: as they were (`truth`), and as `imputed` in each of m tables.

    `lost` marks the deleted cells. A cell that the complete table lacks too is 0 throughout.
    """

    truth: Floats
    imputed: Floats
    lost: Bools
    categorical: Bools

    @classmethod
    def of(cls, complete: Table, incomplete: Table, tables: Iterable[Floats]) -> "Deleted":
        known = ~np.isnan(complete.values)
        lost = known & np.isnan(incomplete.values)
        rows = lost.any(axis=1)
        unit, known = units(complete), known[rows]
        truth = np.where(known, complete.values[rows] / unit, 0)
        imputed = np.array([np.where(known, table[rows] / unit, 0) for table in tables])
        for j in np.flatnonzero(~np.isfinite(imputed).all(axis=(0, 1))):
            raise ValueError(f"column {complete.names[j]} still has missing or infinite values")
        return cls(truth, imputed, lost[rows], np.array([c.categorical for c in complete.columns]))

    def cells(self, categorical: bool) -> tuple[Floats, Floats]:
        """The deleted cells of one sort: their true values, and m × their imputations."""
        chosen = self.lost & (self.categorical == categorical)
        return self.truth[chosen], self.imputed[:, chosen]


def units(table: Table) -> Floats:
    """Each numeric column's SD, with the divisor n − 1. It is 1 for any other, and a constant."""
    sds = np.ones(len(table.columns))
    for j, values in enumerate(table.values.T):
        values = values[~np.isnan(values)]
        if not table.columns[j].categorical and len(values) and np.ptp(values):
            sds[j] = values.std(ddof=1)
    return sds


def energy(deleted: Deleted) -> float:
    """The energy distance between the incomplete rows as they were, X, and as imputed, Y.

    2 E‖X − Y‖ − E‖X − X′‖ − E‖Y − Y′‖ over all pairs of rows (Székely and Rizzo 2013), averaged
    over the m tables.
    """
    if not (n := len(deleted.truth)):
        return np.nan
    rows = stream("energy").choice(n, MOST_ROWS, replace=False) if n > MOST_ROWS else slice(None)
    x, kind = deleted.truth[rows], deleted.categorical
    each = [
        2 * _mean_distance(x, y, kind) - _mean_distance(y, y, kind)
        for y in deleted.imputed[:, rows]
    ]
    return float(np.mean(each) - _mean_distance(x, x, kind))


def _mean_distance(a: Floats, b: Floats, categorical: Bools) -> float:
    from scipy.spatial.distance import cdist  # Slow to load.

    squares = cdist(a[:, ~categorical], b[:, ~categorical], "sqeuclidean")
    for j in np.flatnonzero(categorical):
        squares += a[:, j, None] != b[:, j]
    return float(np.sqrt(squares, out=squares).mean())


def crps(deleted: Deleted) -> float:
    """The continuous ranked probability score of a numeric cell's m imputations, over all cells.

    Σₖ|xₖ − x|/m − ΣₖΣₗ|xₖ − xₗ|/(2m(m − 1)), which favours no m (Ferro 2014).
    """
    return _fair(*deleted.cells(categorical=False), lambda a, b: np.abs(a - b))


def brier(deleted: Deleted) -> float:
    """As `crps`, for the categorical cells with the distance 0 or 1: half of Brier's score."""
    return _fair(*deleted.cells(categorical=True), np.not_equal)


def _fair(truth: Floats, draws: Floats, distance: Callable[..., np.ndarray]) -> float:
    if not len(truth):
        return np.nan
    m = len(draws)
    apart = sum(distance(draws[:k], draws[k]).sum() for k in range(1, m)) / max(m * (m - 1), 1)
    return float((distance(draws, truth).sum() / m - apart) / len(truth))


def cell_rmse(deleted: Deleted) -> float:
    """The root mean squared error of the numeric cells, averaged over the m tables."""
    truth, draws = deleted.cells(categorical=False)
    return float(np.sqrt(((draws - truth) ** 2).mean(axis=1)).mean()) if len(truth) else np.nan


def cell_error(deleted: Deleted) -> float:
    """The share of the categorical cells that are wrong, averaged over the m tables."""
    truth, draws = deleted.cells(categorical=True)
    return float((draws != truth).mean()) if len(truth) else np.nan


OF_CELLS = {score.__name__: score for score in (energy, crps, brier, cell_rmse, cell_error)}
NEVER_RANK = ("cell_rmse", "cell_error")
NOISE_WARNING = (
    "cell_rmse and cell_error reward imputations without noise, which make inference invalid. "
    "Do not rank by them."
)
