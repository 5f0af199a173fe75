"""The design matrix of a table whose gaps are refilled many times."""

from collections.abc import Iterable

import numpy as np

from simstudy.arrays import Floats, Ints, Positions
from simstudy.data.table import Kind, Table
from simstudy.kernels.jit import kernel


class DesignMatrix:
    """An intercept and every column's terms, at the values last given to `fill`.

    A categorical column has a dummy for each observed level but the first, unless it is ordinal
    and `ordinal_as_number` is set. A number is standardised by its observed mean and SD, so that
    nothing depends on its units. A constant column has no term.

    `x` is terms × rows. `recipes` has for each term a dummy's level, or else a centre and an SD.
    """

    def __init__(self, table: Table, ordinal_as_number: bool = False) -> None:
        self._table = table
        self._terms: list[range] = []
        self._filled: dict[int, Floats] = {}
        self.labels = ["Intercept"]
        recipes = [(np.nan, 0.0, 1.0)]
        for j, column in enumerate(table.columns):
            observed, first = table.observed(j), len(recipes)
            if column.categorical and not (ordinal_as_number and column.kind is Kind.ORDINAL):
                for code in np.unique(observed)[1:]:
                    recipes.append((code, 0.0, 1.0))
                    self.labels.append(f"{column.name}[{column.levels[int(code)]}]")
            elif observed.min() < observed.max():
                recipes.append((np.nan, *_mean_and_sd(observed)))
                self.labels.append(column.name)
            self._terms.append(range(first, len(recipes)))
        self.recipes = np.array(recipes)
        self.x = np.ones((len(recipes), len(table)))
        for j, terms in enumerate(self._terms):
            values, rows = table.values[:, j].copy(), np.arange(len(table))
            encode(values, rows, terms.start, terms.stop, self.recipes, self.x)

    def terms(self, columns: Iterable[int]) -> Ints:
        """The intercept and the terms of these columns."""
        return np.array([0, *(term for j in columns for term in self._terms[j])], dtype=np.int64)

    def fill(self, j: int, values: Floats) -> None:
        """Put `values` in the gaps of column j."""
        rows, terms = self._table.gaps[j], self._terms[j]
        values = np.ascontiguousarray(values, dtype=np.float64)
        if values.shape != rows.shape:
            raise ValueError(f"{values.size} values for {len(rows)} gaps in {self._table.names[j]}")
        encode(values, rows, terms.start, terms.stop, self.recipes, self.x)
        self._filled[j] = values

    def current(self, j: int, predictors: list[int]) -> Table:
        """Column j with its gaps, and then its predictors as they were last filled."""
        table, kept = self._table, [j, *predictors]
        values = table.values[:, kept]
        for position, k in enumerate(predictors, 1):
            if k in table.gaps:
                values[table.gaps[k], position] = self._filled[k]
        return Table(tuple(table.columns[k] for k in kept), values)

    def slopes(self, terms: Ints, coef: Floats) -> Floats:
        """The coefficients after the intercept, on the last axis, in the columns' own units."""
        return (coef / self.recipes[terms, 2])[..., 1:]

    def take(self, rows: Ints, terms: Ints) -> Floats:
        """A copy of these rows × terms, in Fortran order."""
        out = np.empty((len(terms), len(rows)))
        gather(self.x, terms, rows.view(np.uint64), out)
        return out.T


def _mean_and_sd(values: Floats) -> tuple[float, float]:
    """numpy's own, to the bit, at a fraction of their overhead."""
    mean = values.sum() / len(values)
    return mean, np.sqrt(np.square(values - mean).sum() / len(values))


@kernel
def encode(values: Floats, rows: Ints, first: int, last: int, recipes: Floats, x: Floats) -> None:
    for term in range(first, last):
        level, centre, scale = recipes[term, 0], recipes[term, 1], 1.0 / recipes[term, 2]
        if np.isnan(level):
            for i in range(len(rows)):
                x[term, rows[i]] = (values[i] - centre) * scale
        else:
            for i in range(len(rows)):
                x[term, rows[i]] = values[i] == level


@kernel
def gather(x: Floats, terms: Ints, rows: Positions, out: Floats) -> None:
    for k in range(len(terms)):
        source, target = x[terms[k]], out[k]
        for i in range(len(rows)):
            target[i] = source[rows[i]]
