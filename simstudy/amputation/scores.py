"""The weighted sums of columns that drive missingness."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Table
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import dot


@dataclass(frozen=True)
class Term:
    """A column, one level of it as `column[level]`, or an expression. `uses` are its columns."""

    name: str
    uses: tuple[int, ...]
    values: Callable[[Table], Floats]


def term(name: str, columns: tuple[Column, ...]) -> Term:
    names = [column.name for column in columns]
    if name in names:
        j = names.index(name)
        return Term(name, (j,), lambda table: _as_number(table, j))
    for k, column in enumerate(columns):
        if name.startswith(f"{column.name}[") and name.endswith("]"):
            return _level(name, k, column)
    try:
        expression = Expression(name)
    except UserError:
        if "(" in name:
            raise
        raise unknown("column", name, names) from None
    if not expression.sources:
        raise unknown("column", name, names)
    sources = {source: position(source, columns) for source in expression.sources}
    return Term(
        name,
        tuple(sources.values()),
        lambda table: expression({source: _as_number(table, j) for source, j in sources.items()}),
    )


def position(name: str, columns: tuple[Column, ...]) -> int:
    names = [column.name for column in columns]
    if name not in names:
        raise unknown("column", name, names)
    return names.index(name)


def _level(name: str, j: int, column: Column) -> Term:
    level, levels = name[len(column.name) + 1 : -1], [str(level) for level in column.levels]
    if level not in levels:
        raise unknown("level", level, levels, f"of column {column.name}")
    code = levels.index(level)
    return Term(name, (j,), lambda table: (table.values[:, j] == code).astype(np.float64))


def _as_number(table: Table, j: int) -> Floats:
    """A categorical column counts as its labels if they are numbers, or else as 0, 1, …."""
    values, levels = table.values[:, j], table.columns[j].levels
    if levels and all(isinstance(level, Real) for level in levels):
        return np.interp(values, np.arange(len(levels)), np.array(levels, dtype=np.float64))
    return values


class Terms:
    """The values of terms in one table. A gap that is already there counts as the term's mean."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._known: dict[str, Floats] = {}

    def __getitem__(self, term: Term) -> Floats:
        if term.name not in self._known:
            values = term.values(self._table)
            if not (finite := np.isfinite(values)).all():
                gap = np.isnan(self._table.values[:, list(term.uses)]).any(axis=1)
                if not (finite | gap).all():
                    raise UserError(f"{term.name} cannot drive missingness: it is not finite.")
                values = np.where(finite, values, values[finite].mean() if finite.any() else 0.0)
            self._known[term.name] = values
        return self._known[term.name]


Weights = Mapping[Term, float]


@kernel
def standardised(x: Floats) -> Floats:
    """(x − mean) / SD, with the divisor n − 1. A constant gives zeros."""
    centred, total = np.empty(len(x)), 0.0
    for i in range(len(x)):
        centred[i] = x[i] - x[0]  # Exactly 0 for a constant.
        total += centred[i]
    for i in range(len(x)):
        centred[i] -= total / len(x)
    sd = np.sqrt(dot(centred, centred) / max(len(x) - 1, 1))
    for i in range(len(x)):
        centred[i] = centred[i] / sd if sd > 0 else 0.0
    return centred


def score(terms: Terms, weights: Weights, rows: np.ndarray, standardise: bool) -> Floats:
    """The standardised weighted sum in these rows, of terms that may be standardised first."""
    x = np.array([terms[term][rows] for term in weights]).reshape(len(weights), len(rows))
    return _weighted_sum(x, np.array([*weights.values()], dtype=np.float64), standardise)


@kernel
def _weighted_sum(x: Floats, weights: Floats, standardise: bool) -> Floats:
    """Standardised, or zeros if the terms cancel so that only rounding is left."""
    total, largest, spread = np.zeros(x.shape[1]), 0.0, 0.0
    for j in range(len(weights)):
        term = standardised(x[j]) if standardise else x[j]
        for i in range(len(total)):
            total[i] += weights[j] * term[i]
            largest = max(largest, abs(weights[j] * term[i]))
    for i in range(len(total)):
        spread = max(spread, abs(total[i] - total[0]))
    return standardised(total) if spread > 1e-14 * largest else np.zeros(len(total))
