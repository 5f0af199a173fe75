"""Random forests' predictions without noise, iterated until stable. One imputation, improper.

Shepherd and Chen (2025), after the R package missForest. The gaps start at their column's mean or
commonest level. Each sweep, from the column with the fewest gaps on, replaces them by the mean or
the vote of `trees` trees. Once a sweep changes neither the numbers nor the levels less than the
one before it did, the table from before it is the result. Numbers change by their squared
differences in SDs, and levels by the count that differ.

The forests have their own `seed`, so that all m imputations are that one table.
"""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from simstudy.base.arrays import Floats
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import Imputer, Regression
from simstudy.imputers.traits import Traits

from ._donors.trees import Grower, leaf_means


@dataclass(frozen=True)
class MissForest(Imputer):
    trees: PositiveInt = 100
    maxit: PositiveInt = 10
    seed: NonNegativeInt = 0

    traits = Traits(
        "Stekhoven and Bühlmann (2012)", deterministic=True, proper=False, fits_once=True
    )

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        design, own_rng = DesignMatrix(table), np.random.default_rng(self.seed)
        order = sorted(table.gaps, key=lambda j: len(table.gaps[j]))
        current = {j: np.full(len(table.gaps[j]), _centre(table, j)) for j in order}
        for j in order:
            design.fill(j, current[j])
        last_change = np.full(2, np.inf)
        for sweep in range(self.maxit if len(order) > 1 else 1):
            following, change = {}, np.zeros(2)
            for j in order:
                following[j] = self._predict(table, j, design, own_rng, record)
                design.fill(j, following[j])
                step = following[j] - current[j]
                if table.columns[j].categorical:
                    change[0] += np.count_nonzero(step)
                elif step.any():
                    change[1] += step @ step / (table.observed(j).var() or np.inf)
            if sweep and not (change < last_change).any():
                break
            current, last_change = following, change
        else:
            record.count("still changing after maxit sweeps", len(order) > 1)
        return Completed(table, {j: np.tile(values, (m, 1)) for j, values in current.items()}, m)

    def _predict(
        self, table: Table, j: int, design: DesignMatrix, rng: np.random.Generator, record: Record
    ) -> Floats:
        column, y = table.columns[j], table.observed(j)
        regression = Regression(column, y, len(column.levels), (), record)
        if y.min() == y.max():
            regression.report("constant, so filled with its one value")
            return np.full(len(table.gaps[j]), y[0])
        terms = design.terms(k for k in range(len(table.columns)) if k != j)
        regression.x_obs = design.take(np.flatnonzero(~np.isnan(table.values[:, j])), terms)
        regression.x_mis = design.take(table.gaps[j], terms)
        grower = Grower(regression)
        samples, leaves = grower.forest(np.arange(len(y)), self.trees, isqrt(len(terms) - 1), rng)

        def predicted(values: Floats) -> Floats:
            return leaf_means(leaves, samples, values)[:, len(y) :].mean(axis=0)

        if not column.categorical:
            return predicted(y)
        levels = np.unique(y)
        return levels[np.argmax([predicted(1.0 * (y == level)) for level in levels], axis=0)]


def _centre(table: Table, j: int) -> float:
    y = table.observed(j)
    return float(np.bincount(y.astype(int)).argmax() if table.columns[j].categorical else y.mean())


METHOD = MissForest
