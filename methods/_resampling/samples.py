"""Bootstrap samples of a table, or of a regression's observed rows."""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.data.table import Table
from simstudy.imputers.protocols import Regression

_TRIES = 20


def resample(n: int, clusters: Floats | Ints | None, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Rows drawn with replacement, in whole clusters if there are any, and each row's draw."""
    if clusters is None:
        return rng.integers(n, size=(n,)), np.arange(n)
    order, sizes = np.argsort(clusters, kind="stable"), np.unique(clusters, return_counts=True)[1]
    drawn = rng.integers(len(sizes), size=len(sizes))
    draws = np.arange(len(drawn)).repeat(sizes[drawn])
    shift = sizes.cumsum()[drawn] - sizes[drawn].cumsum()
    return order[np.arange(len(draws)) + shift[draws]], draws


def resample_table(table: Table, cluster: str | None, rng: np.random.Generator) -> Table:
    """A bootstrap sample. A cluster that is drawn twice gets two labels."""
    j = None if cluster is None else table.position(cluster)
    rows, draws = resample(len(table), None if j is None else table.values[:, j], rng)
    values = table.values[rows]
    if j is not None:
        values[:, j] = np.unique(table.values[:, j])[draws]
    return Table(table.columns, values)


def spanning_sample(regression: Regression, rng: np.random.Generator) -> Ints:
    """Rows drawn with replacement, with more distinct ones than terms, so that residuals remain."""
    n, p = regression.x_obs.shape
    for _ in range(_TRIES):
        rows = resample(n, regression.clusters and regression.clusters[0], rng)[0]
        if np.count_nonzero(np.bincount(rows)) > p:
            return rows
        regression.report("too few distinct rows in a bootstrap sample, so drawn again")
    return np.arange(n)
