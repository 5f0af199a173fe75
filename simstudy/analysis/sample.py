"""From rows of a table to the arrays that a model is fitted to."""

from dataclasses import dataclass

import numpy as np

from simstudy.analysis.formula import Formula, design
from simstudy.analysis.options import Options
from simstudy.analysis.variables import Columns
from simstudy.base.arrays import Floats, Ints
from simstudy.numerics.kernels.jit import kernel


@dataclass(slots=True)
class Sample:
    """A model's data. `y` counts levels from 0 if there are `n_levels`, and may be a time.

    `z` has the terms of the random effects. Strata and clusters are given by whole numbers.
    """

    x: Floats
    y: Floats
    offset: Floats
    weights: Floats
    n_levels: int = 0
    event: Floats | None = None
    entry: Floats | None = None
    strata: Ints | None = None
    clusters: Ints | None = None
    z: Floats | None = None


class SampleReader:
    """A `categorical` outcome has `levels`. Rows of weight 0 are left out."""

    def __init__(self, formula: Formula, options: Options, categorical: bool) -> None:
        self._formula = formula
        self.outcome = formula.outcome_factor if categorical else formula.outcome_number
        self.levels = self.outcome.labels
        self._weights = formula.number(options.weights) if options.weights else None
        self._cluster = formula.column(options.cluster).name if options.cluster else formula.group

    def __call__(self, rows: Floats, weights: Floats | None = None) -> Sample:
        formula, offset = self._formula, np.zeros(len(rows))
        columns, weights = formula.columns(rows), offset + 1 if weights is None else weights
        if self._weights is not None:
            weights = weights * self._weights(columns)
            if not (np.isfinite(weights) & (weights >= 0)).all():
                raise ValueError(
                    f"the weights {self._weights.name} must not be negative or infinite"
                )
            kept = weights > 0
            columns, weights, offset = formula.columns(rows[kept]), weights[kept], offset[kept]
        if not len(weights):
            raise ValueError("there is no row to analyse")
        x = design(formula.terms, columns, len(weights))
        y = self.outcome.codes(columns) if self.levels else self.outcome(columns).copy()
        for variable in formula.offsets:
            offset += variable(columns)
        if (j := _first_not_finite(x.T, y, offset)) >= 0:
            names = [*(term.name for term in formula.terms), formula.response.name, "the offset"]
            raise ValueError(f"{names[j]} is not finite in every row")
        if self.levels and np.count_nonzero(np.bincount(y.astype(np.intp))) < len(self.levels):
            raise ValueError(f"not every level of {formula.response.name} occurs")
        sample = Sample(x, y, offset, weights, len(self.levels))
        if formula.event:
            self._add_survival(sample, columns)
        if self._cluster:
            sample.clusters = np.unique(columns[self._cluster], return_inverse=True)[1]
        if formula.group:
            sample.z = design(formula.random, columns, len(y))
            if not np.isfinite(sample.z).all():
                raise ValueError("a random effect's term is not finite in every row")
        return sample

    def _add_survival(self, sample: Sample, columns: Columns) -> None:
        formula = self._formula
        assert formula.event is not None
        if len((status := formula.event.factors[0][0]).values) > 1:
            status.codes(columns)  # A third value would pass for a censored time.
        sample.event = formula.event(columns)
        if formula.entry:
            sample.entry = formula.entry(columns)
            if not np.isfinite(sample.entry).all():
                raise ValueError(f"{formula.entry.name} is not finite in every row")
        if formula.strata:
            keys = np.column_stack([variable(columns) for variable in formula.strata])
            _, first, strata = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            sample.strata = first[strata.ravel()]
            sample.x[:, 1:] -= sample.x[sample.strata, 1:]  # A stratum's baseline absorbs these.


@kernel
def _first_not_finite(x: Floats, y: Floats, offset: Floats) -> int:
    """Its position among the rows of x, y and the offset, or −1."""
    for j in range(len(x) + 2):
        values, finite = x[j] if j < len(x) else y if j == len(x) else offset, True
        for i in range(len(values)):
            finite &= abs(values[i]) < np.inf
        if not finite:
            return j
    return -1
