"""The design matrix of a table whose gaps are refilled many times."""

from collections.abc import Container, Iterable
from functools import cached_property

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.data.table import Kind, Table
from simstudy.numerics.kernels.jit import inline, kernel, reduction


class DesignMatrix:
    """An intercept and every column's terms, at the values last given to `fill`.

    A categorical column has a dummy for each observed level but the first, unless it is ordinal
    and `ordinal_as_number` is set. A number is standardised by its observed mean and SD, so that
    nothing depends on its units. A constant column has no term, nor has one in `without`.

    `x` is terms × rows. `recipes` has for each term a dummy's level, or else a centre and an SD.
    """

    def __init__(
        self, table: Table, ordinal_as_number: bool = False, without: Container[int] = ()
    ) -> None:
        self._table = table
        self._terms: list[range] = []
        self._filled: dict[int, Floats] = {}
        self.labels = ["Intercept"]
        recipes = [(np.nan, 0.0, 1.0)]
        for j, column in enumerate(table.columns):
            observed, first = table.observed(j), len(recipes)
            if j in without:
                pass
            elif column.categorical and not (ordinal_as_number and column.kind is Kind.ORDINAL):
                for code in np.flatnonzero(np.bincount(observed.astype(np.int64)))[1:].tolist():
                    recipes.append((code, 0.0, 1.0))
                    self.labels.append(f"{column.name}[{column.levels[code]}]")
            elif (moments := _mean_and_sd(observed))[1]:
                recipes.append((np.nan, *moments))
                self.labels.append(column.name)
            self._terms.append(range(first, len(recipes)))
        self.recipes = np.array(recipes)
        self.x = np.empty((len(recipes), len(table)))
        ends = np.array([1, *(terms.stop for terms in self._terms)])
        _encode_all(table.values.T, ends, self.recipes, self.x)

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

    def current(self, j: int, predictors: list[int], rows: Ints) -> Table:
        """Some rows of column j with its gaps, and of its predictors as they were last filled."""
        table, kept = self._table, [j, *predictors]
        values = table.values[:, kept]
        for position, k in enumerate(predictors, 1):
            if k in table.gaps:
                values[table.gaps[k], position] = self._filled[k]
        return Table(tuple(table.columns[k] for k in kept), values[rows])

    def scales(self, terms: Ints) -> Floats:
        """Terms × (centre, SD, lowest, highest), as `Regression.scales` describes."""
        return self._scales[terms]

    @cached_property
    def _scales(self) -> Floats:
        ends = np.tile([-np.inf, np.inf], (len(self.x), 1))
        for j in self._table.gaps:
            for term in self._terms[j]:
                level, centre, sd = self.recipes[term]
                seen = (self._table.observed(j) - centre) / sd
                ends[term] = (seen.min(), seen.max()) if np.isnan(level) else (0, 1)
        return np.hstack([self.recipes[:, 1:], ends])

    def slopes(self, terms: Ints, coef: Floats) -> Floats:
        """The coefficients after the intercept, on the last axis, in the columns' own units."""
        return (coef / self.recipes[terms, 2])[..., 1:]

    def take(self, rows: Ints, terms: Ints) -> Floats:
        """A copy of these rows × terms, in Fortran order."""
        out = np.empty((len(terms), len(rows)))
        gather(self.x, terms, rows.view(np.uint64), out)
        return out.T


@reduction
def _mean_and_sd(values: Floats) -> tuple[float, float]:
    """The SD of a constant is exactly 0."""
    total, squares, varies = 0.0, 0.0, False
    for i in range(len(values)):
        total += values[i]
        varies |= values[i] != values[0]
    mean = total / len(values)
    for i in range(len(values)):
        squares += (values[i] - mean) * (values[i] - mean)
    return mean, np.sqrt(squares / len(values)) if varies else 0.0


@inline
def _term(value: float, level: float, centre: float, scale: float) -> float:
    return (value - centre) * scale if np.isnan(level) else 1.0 if value == level else 0.0


@kernel
def _encode_all(columns: Floats, ends: Ints, recipes: Floats, x: Floats) -> None:
    for i in range(x.shape[1]):
        x[0, i] = 1.0
    for j in range(len(columns)):
        for term in range(ends[j], ends[j + 1]):
            level, centre, scale = recipes[term, 0], recipes[term, 1], 1.0 / recipes[term, 2]
            for i in range(x.shape[1]):
                x[term, i] = _term(columns[j, i], level, centre, scale)


@kernel
def encode(values: Floats, rows: Ints, first: int, last: int, recipes: Floats, x: Floats) -> None:
    for term in range(first, last):
        level, centre, scale = recipes[term, 0], recipes[term, 1], 1.0 / recipes[term, 2]
        target = x[term]
        for i in range(len(rows)):
            target[np.uint64(rows[i])] = _term(values[i], level, centre, scale)


@kernel
def gather(x: Floats, terms: Ints, rows: Positions, out: Floats) -> None:
    """Three terms at a time, which share the reading of `rows`."""
    for j in range(0, len(terms), 3):
        k, last = min(j + 1, len(terms) - 1), min(j + 2, len(terms) - 1)
        a, b, c = x[terms[j]], x[terms[k]], x[terms[last]]
        to_a, to_b, to_c = out[j], out[k], out[last]
        for i in range(len(rows)):
            to_a[i], to_b[i], to_c[i] = a[rows[i]], b[rows[i]], c[rows[i]]
