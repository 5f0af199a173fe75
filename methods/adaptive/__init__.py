"""Regression that finds its own scale, curves, products and spread, for any kind of column.

Each draw weights the observed rows by the Bayesian bootstrap (Rubin 1981) and makes every choice
under those weights, so the imputations differ by as much as the choices are in doubt.

A categorical column gets a logit model (`levels`) with the curves and products that a score test
finds (`terms`). A numeric column is first split into its point masses, which are levels, and the
rest (`support`). That gets a scale (`scales`), a mean, a spread, and the residual of a donor with
a similar mean (`amounts`). docs/adaptive.md has the evidence, and where it fails.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ..pmm import Pmm
from .amounts import Amounts
from .levels import Levels
from .sample import Part, Sample
from .support import point_masses

_FEW_VALUES, _ROWS_PER_VALUE = 5, 4
"""A numeric column with so few values, each so often on average, is imputed as an ordinal one."""
_SPARE_ROWS = 10
"""The model for numbers needs two rows for each linear term, and these."""


@dataclass(frozen=True)
class Adaptive(ColumnMethod):
    """`without` leaves one part out, to show what it earns."""

    without: Part | None = None

    traits = Traits("this project", offsets=True)

    def fit(self, regression: Regression) -> Draw:
        sample, y, column = Sample.of(regression, self.without), regression.y, regression.column
        if column.categorical:
            levels = np.arange(float(regression.n_levels))
            return _of_levels(sample, levels, y.astype(np.int64), column.kind is not Kind.NOMINAL)
        values, counts = np.unique(y, return_counts=True)
        if len(values) <= min(_FEW_VALUES, len(y) // _ROWS_PER_VALUE):
            return _of_levels(sample, values, values.searchsorted(y), ordered=True)
        declared = column.mass if column.kind is Kind.SEMICONTINUOUS else None
        return _of_numbers(sample, values, counts, point_masses(values, counts, declared))


def _of_levels(sample: Sample, values: Floats, codes: Ints, ordered: bool) -> Draw:
    if not Levels.suits(sample, len(values), ordered):
        return _simpler(sample.regression, "too many coefficients for a logit model")
    levels = Levels(sample, codes, ordered)
    return lambda rng: values[levels.draw(sample.weights(rng), rng)]


def _of_numbers(sample: Sample, values: Floats, counts: Ints, at_mass: Bools) -> Draw:
    regression, masses = sample.regression, values[at_mass]
    y, values, counts = regression.y, values[~at_mass], counts[~at_mass]
    if len(values) < 2 or counts.sum() < 2 * len(sample.observed) + _SPARE_ROWS:
        return _simpler(regression, "too few observed values to learn the shape")
    if not len(masses):
        whole = Amounts(sample, y, values, counts, masses)
        return lambda rng: whole.draw(sample.weights(rng), rng)

    regression.report("chose a separate model for its point masses")
    classes = np.arange(1, len(masses) + 1) @ (y == masses[:, None])
    levels, rest = Levels(sample, classes, ordered=False), classes == 0
    amounts = Amounts(sample.among(rest), y[rest], values, counts, masses)

    def draw(rng: np.random.Generator) -> Floats:
        weights = sample.weights(rng)
        drawn = levels.draw(weights, rng)
        return np.where(drawn > 0, masses[drawn - 1], amounts.draw(weights[rest], rng))

    return draw


def _simpler(regression: Regression, reason: str) -> Draw:
    regression.report(f"{reason}, so imputed by pmm")
    return Pmm().fit(regression)


METHOD = Adaptive
