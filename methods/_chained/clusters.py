"""Clusters within chained equations: their means as predictors, and cluster-level columns."""

from collections.abc import Iterable

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError, unknown
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table

_CHANCE = 0.01
"""A column is cluster-level only if its rows would agree by chance less often than this."""


class Clusters:
    """Each row's cluster, counted from 0, from the `column` that labels them."""

    def __init__(self, table: Table, name: str) -> None:
        if name not in table.names:
            raise unknown("column", name, table.names, "in cluster")
        self._table, self.column = table, table.position(name)
        if self.column in table.gaps:
            raise UserError(
                f"The cluster label {name} is missing in {len(table.gaps[self.column])} of "
                f"{len(table)} rows. Every row needs one."
            )
        labels, self.codes = np.unique(table.values[:, self.column], return_inverse=True)
        self.count = len(labels)
        if self.count < 2:
            raise UserError(f"The column {name} has one value, and so marks no clusters.")

    def first(self, rows: Bools) -> Ints:
        """Each cluster's first row among these, or −1."""
        first, among = np.full(self.count, -1), np.flatnonzero(rows)[::-1]
        first[self.codes[among]] = among
        return first

    def agreement(self, j: int) -> tuple[float, bool]:
        """The share of rows that repeat their cluster's first value of column j, and whether
        there are enough of them to rule out chance."""
        seen, values = self._table.informative(j), self._table.values[:, j]
        first = self.first(seen)
        repeats = seen.sum() - (first >= 0).sum()
        differ = (values[seen] != values[first[self.codes[seen]]]).sum()
        shares = np.unique(values[seen], return_counts=True)[1] / seen.sum()
        return 1 - differ / max(repeats, 1), bool((shares @ shares) ** repeats < _CHANCE)

    def is_constant(self, j: int) -> bool:
        """Whether column j is cluster-level."""
        share, telling = self.agreement(j)
        return share == 1 and (telling or j not in self._table.gaps)

    def means(self, x: Floats) -> Floats:
        """For each row its cluster's mean, to which ignored rows add only for each other."""

        def over(rows: Bools | slice) -> Floats:
            codes = self.codes[rows]
            sizes = np.bincount(codes, minlength=self.count).clip(1)
            return (np.bincount(codes, x[rows], self.count) / sizes)[self.codes]

        ignored = self._table.ignored
        return (
            over(slice(None))
            if ignored is None
            else np.where(ignored, over(slice(None)), over(~ignored))
        )


class ClusteredDesign(DesignMatrix):
    """A design matrix that also has the cluster mean of each term of a row-level column."""

    def __init__(self, table: Table, ordinal_as_number: bool, clusters: Clusters) -> None:
        super().__init__(table, ordinal_as_number, without=[clusters.column])
        self.clusters, self._means = clusters, dict[int, int]()
        self.cluster_level = {j for j in range(len(table.columns)) if clusters.is_constant(j)}
        kept = slice(None) if table.ignored is None else ~table.ignored
        for j in set(range(len(table.columns))) - self.cluster_level:
            for term in self._terms[j]:  # In a balanced design, all clusters have the same mean.
                if j in table.gaps or np.ptp(clusters.means(self.x[term])[kept]) > 1e-9:
                    self._means[term] = len(self.x) + len(self._means)
        own = list(self._means)
        self.labels += [f"mean({self.labels[term]})" for term in own]
        self.recipes = np.vstack([self.recipes, self.recipes[own]])
        self.x = np.vstack([self.x, *(clusters.means(self.x[term]) for term in own)])

    def terms(self, columns: Iterable[int]) -> Ints:
        own = super().terms(columns).tolist()
        return np.array([*own, *(self._means[term] for term in own if term in self._means)])

    def cluster_terms(self, columns: list[int]) -> Ints:
        """Those of `terms` that are the same in all rows of a cluster."""
        row_level = super().terms(set(columns) - self.cluster_level)[1:]
        return np.setdiff1d(self.terms(columns), row_level)

    def fill(self, j: int, values: Floats) -> None:
        super().fill(j, values)
        for term in self._means.keys() & self._terms[j]:
            self.x[self._means[term]] = self.clusters.means(self.x[term])
