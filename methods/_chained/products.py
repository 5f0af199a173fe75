"""The cross-products of a design matrix, kept up to date while its gaps are refilled.

With n rows and p terms, forming X'X for a column's observed rows takes n p² operations. Here it is
X'X of all rows, less that of the few rows in which the column is missing.

A difference loses digits if it is much smaller than what it was taken from. That happens to a
term that has an outlier among the missing rows, that varies only there, or that once held a wild
draw. The products of such a term are formed from the observed rows themselves.
"""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table

_LEAST_SHARE = 1 / 16
"""The share of its largest sum of squares that a term must keep: four bits may be lost."""


class CrossProducts:
    """X'X for `design`, whose gaps must be refilled through `fill`."""

    def __init__(self, table: Table, design: DesignMatrix) -> None:
        self._gaps, self._design = table.gaps, design
        self._own = {j: own_terms(design, j) for j in table.gaps}
        self._cross: Floats | None = None
        self._largest = np.empty(0)
        self._gathered = -1, np.empty(0)

    def restart(self) -> None:
        """Forget the products, so that a chain does not inherit the rounding of the one before."""
        self._cross, self._gathered = None, (-1, np.empty(0))

    def missing(self, j: int) -> Floats:
        """Terms × the rows in which column j is missing."""
        if self._gathered[0] != j:
            self._gathered = j, self._design.x.take(self._gaps[j], axis=1, mode="clip")
        return self._gathered[1]

    def observed(self, j: int) -> Floats:
        """X'X over the rows in which column j is observed."""
        x, missing = self._design.x, self.missing(j)
        if self._cross is None:
            self._cross = x @ x.T
            self._largest = self._cross.diagonal().copy()
        cross = missing @ missing.T
        np.subtract(self._cross, cross, out=cross)
        if len(lost := (cross.diagonal() < _LEAST_SHARE * self._largest).nonzero()[0]):
            kept = x[lost]
            kept[:, self._gaps[j]] = 0.0
            cross[lost] = kept @ x.T
            cross[:, lost] = cross[lost].T
        return cross

    def fill(self, j: int, values: Floats) -> None:
        """Put `values` in the gaps of column j.

        If its terms move by D, X'X grows by D'M + M'D, where M is X halfway through the move.
        """
        if self._cross is None:
            return self._design.fill(j, values)
        own, halfway = self._own[j], self.missing(j)
        self._design.fill(j, values)
        move = self._design.x[own].take(self._gaps[j], axis=1) - halfway[own]
        halfway[own] += move / 2
        growth = move @ halfway.T
        self._cross[own] += growth
        self._cross[:, own] += growth.T
        np.maximum(self._largest, self._cross.diagonal(), out=self._largest)
        self._gathered = -1, np.empty(0)


def own_terms(design: DesignMatrix, j: int) -> slice:
    """The rows of `design.x` that hold column j."""
    terms = design.terms([j])
    return slice(terms[-1] + 2 - len(terms), terms[-1] + 1)
