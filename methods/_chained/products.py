"""The cross-products of a design matrix, kept up to date while its gaps are refilled.

With n rows and p terms, forming X'X for a column's observed rows takes n p² operations. Here it is
X'X of all rows, less that of the few rows in which the column is missing.

A difference loses digits if it is much smaller than what it was taken from. That happens to a
term that has an outlier among the missing rows, that varies only there, or that once held a wild
draw. The products of such a term are formed from the observed rows themselves.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import add_products

from .equation import Equation

_LEAST_SHARE = 1 / 16
"""The share of its largest sum of squares that a term must keep: four bits may be lost."""


def can_share(table: Table, equation: Equation, design: DesignMatrix) -> bool:
    """Whether a model is refitted to all its observed rows, and to enough of the terms to gain."""
    return (
        table.ignored is None
        and 2 * len(equation.terms) >= len(design.x)
        and not (equation.fixed or equation.constant or equation.screened)
    )


class CrossProducts:
    """X'X for `design`, whose gaps must be refilled through `fill`."""

    def __init__(self, table: Table, design: DesignMatrix) -> None:
        self._gaps, self._design = table.gaps, design
        self._own = {j: own_terms(design, j) for j in table.gaps}
        self.restart()

    def restart(self) -> None:
        """Forget the products, so that a chain does not inherit the rounding of the one before."""
        self._cross: Floats | None = None
        self._gathered: dict[int, Floats] = {}

    def missing(self, j: int) -> Floats:
        """Terms × the rows in which column j is missing."""
        if j not in self._gathered:
            self._gathered = {j: self._design.x.take(self._gaps[j], axis=1, mode="clip")}
        return self._gathered[j]

    def observed(self, j: int, terms: Ints) -> Floats:
        """The products of these terms, over the rows in which column j is observed."""
        x, missing = self._design.x, self.missing(j)
        if self._cross is None:
            self._cross = x @ x.T
            self._largest = self._cross.diagonal().copy()
        cross = np.empty((len(terms), len(terms)))
        subtract(self._cross, missing @ missing.T, terms, cross)
        if len(lost := (cross.diagonal() < _LEAST_SHARE * self._largest[terms]).nonzero()[0]):
            kept = x[terms[lost]]
            kept[:, self._gaps[j]] = 0.0
            cross[lost] = (kept @ x.T)[:, terms]
            cross[:, lost] = cross[lost].T
        return cross

    def fill(self, j: int, values: Floats) -> None:
        """Put `values` in the gaps of column j."""
        if self._cross is None:
            self._design.fill(j, values)
        else:
            own, before = self._own[j], self.missing(j)
            self._design.fill(j, values)
            rows, x = self._gaps[j], self._design.x
            follow(x, rows, own.start, own.stop, before, self._cross, self._largest)
        self._gathered = {}


def own_terms(design: DesignMatrix, j: int) -> slice:
    """The rows of `design.x` that hold column j."""
    terms = design.terms([j]).tolist()
    return slice(terms[-1] + 2 - len(terms), terms[-1] + 1)


@kernel
def subtract(whole: Floats, part: Floats, terms: Ints, out: Floats) -> None:
    """`whole` less `part`, among these terms."""
    for a in range(len(terms)):
        of_whole, of_part, difference = whole[terms[a]], part[terms[a]], out[a]
        for b in range(len(terms)):
            difference[b] = of_whole[np.uint64(terms[b])] - of_part[np.uint64(terms[b])]


@kernel
def follow(
    x: Floats, rows: Ints, first: int, last: int, before: Floats, cross: Floats, largest: Floats
) -> None:
    """Bring `cross` up to date, after the terms from `first` to `last` have changed in `rows`.

    `before` has those rows as they were, and is given their new values, term by term. If a term
    moves by d, X'X grows by d'M + M'd, where M is X halfway through that move.
    """
    move, growth = np.empty(len(rows)), np.empty(len(x))
    for term in range(first, last):
        for i in range(len(rows)):
            move[i] = x[term, np.uint64(rows[i])] - before[term, i]
            before[term, i] += move[i] / 2
        for other in range(len(x)):
            growth[other] = 0.0
        add_products(move, before, 0, growth)
        for other in range(len(x)):
            cross[term, other] += growth[other]
            cross[other, term] += growth[other]
        for i in range(len(rows)):
            before[term, i] += move[i] / 2
        largest[term] = max(largest[term], cross[term, term])
