"""The weighted sums of columns that drive missingness."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Table
from simstudy.errors import UserError, unknown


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


def standardised(values: Floats) -> Floats:
    """(x − mean) / SD along the last axis, with the divisor n − 1. A constant gives zeros."""
    n = values.shape[-1]
    centred = values - values[..., :1]  # Exactly 0 for a constant.
    centred -= centred.sum(axis=-1, keepdims=True) / n
    sd = np.sqrt((centred * centred).sum(axis=-1, keepdims=True) / max(n - 1, 1))
    return centred / np.where(sd > 0, sd, np.inf)


def score(terms: Terms, weights: Weights, rows: np.ndarray, standardise: bool) -> Floats:
    """The standardised weighted sum in these rows, of terms that may be standardised first."""
    x = np.array([terms[term][rows] for term in weights]).reshape(len(weights), len(rows))
    parts = np.array([*weights.values()])[:, None] * (standardised(x) if standardise else x)
    total = parts.sum(axis=0)
    cancelled = total.max() - total.min() <= 1e-14 * np.abs(parts).max(initial=0.0)
    return np.zeros(len(rows)) if cancelled else standardised(total)
