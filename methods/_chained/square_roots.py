"""A missing x in a row where its square is observed, so that only its sign is unknown.

Cai, van Buuren and Vink (2022), section 5, choose the root by logistic regression, and do not give
its terms. With r = |x| and the other predictors w, ours are r, r w and r³. That is the exact logit
if x is normal given the covariates, and the outcome is normal and quadratic in x.
"""

from collections.abc import Sequence

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.events import Record
from simstudy.data.derived import derivations, evaluate
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Regression
from simstudy.numerics.models.screening import strongest, too_many

from ..logreg import Logreg


def observed_squares(table: Table, columns: Sequence[int], rows: Ints) -> dict[int, int]:
    """Each of these columns whose derived square is observed in some of the rows, and that."""
    found = {}
    for k, (expression, sources) in derivations(table.columns).items():
        j = sources[0]
        if len(sources) > 1 or j not in columns or table.columns[j].categorical:
            continue
        if (table.values[rows, k] >= 0).any():
            seen = np.flatnonzero(table.informative(j))
            if np.allclose(evaluate(expression, table, {}, seen), table.observed(j) ** 2, atol=0):
                found[j] = k
    return found


class SquareRoot:
    """Draws column j in `rows`: those of the given rows where its square k is observed."""

    def __init__(
        self, table: Table, j: int, k: int, rows: Ints, predictors: list[int], record: Record
    ) -> None:
        self.rows, self._predictors = rows[table.values[rows, k] >= 0], set(predictors) - {k}
        self._seen = np.flatnonzero(table.informative(j) & (table.values[:, j] != 0))
        self._x, self._roots = table.values[self._seen, j], np.sqrt(table.values[self.rows, k])
        self._sign, self._record = Column(f"the sign of {table.names[j]}", Kind.BINARY), record

    def draw(self, design: DesignMatrix, rng: np.random.Generator) -> Floats:
        negative = self._x < 0
        if not negative.any() or negative.all():
            return -self._roots if negative.any() else self._roots
        terms, n = design.terms(sorted(self._predictors)), len(self._x)
        r = np.abs(np.append(self._x, self._roots))
        w = design.take(np.append(self._seen, self.rows), terms)
        x = np.column_stack([r[:, None] * w, r**3])
        x = (x - x[:n].mean(axis=0)) / np.where(np.ptp(x[:n], axis=0) > 0, x[:n].std(axis=0), 1)
        labels = ["|x|", *(f"|x|:{design.labels[term]}" for term in terms[1:]), "|x|**3"]
        y = negative.astype(np.float64)
        kept = strongest(x[:n], y) if too_many(len(labels), n) else np.arange(len(labels))
        names = [design.labels[0], *(labels[term] for term in kept)]
        regression = Regression(self._sign, y, 2, names, self._record)
        x = np.column_stack([np.ones(len(x)), x[:, kept]])
        regression.x_obs, regression.x_mis = np.asfortranarray(x[:n]), np.asfortranarray(x[n:])
        return np.where(Logreg().fit(regression)(rng), -self._roots, self._roots)
