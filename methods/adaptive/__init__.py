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

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ..pmm import Pmm
from .amounts import Amounts
from .levels import Levels
from .sample import Part, Sample
from .support import point_masses

_FEW_VALUES = 5
"""A numeric column with no more is imputed as an ordinal one."""


@dataclass(frozen=True)
class Adaptive(ColumnMethod):
    """`without` leaves one part out, to show what it earns."""

    without: Part | None = None

    traits = Traits("this project", offsets=True)

    def fit(self, regression: Regression) -> Draw:
        sample = Sample.of(regression, self.without)
        y, column = regression.y, regression.column
        values, counts = np.unique(y, return_counts=True)
        if column.categorical or len(values) <= min(_FEW_VALUES, len(y) // 4):
            codes, ordered = values.searchsorted(y), column.kind is not Kind.NOMINAL
            if not Levels.suits(sample, len(values), ordered):
                return _simpler(regression, "too many coefficients for a logit model")
            levels = Levels(sample, codes, ordered)
            return lambda rng: values[levels.draw(sample.weights(rng), rng)]

        declared = column.mass if column.kind is Kind.SEMICONTINUOUS else None
        masses = point_masses(values, counts, declared)
        classes = (y[:, None] == masses) @ np.arange(1, len(masses) + 1)
        rest = classes == 0
        if not Amounts.suits(sample, y[rest]):
            return _simpler(regression, "too few observed values to learn the shape")
        amounts = Amounts(sample.among(rest), y[rest], masses)
        if not len(masses):
            return lambda rng: amounts.draw(sample.weights(rng), rng)
        regression.report("chose a separate model for its point masses")
        at_masses = Levels(sample, classes, ordered=False)

        def draw(rng: np.random.Generator) -> Floats:
            weights = sample.weights(rng)
            drawn = at_masses.draw(weights, rng)
            return np.where(drawn > 0, masses[drawn - 1], amounts.draw(weights[rest], rng))

        return draw


def _simpler(regression: Regression, reason: str) -> Draw:
    regression.report(f"{reason}, so imputed by pmm")
    return Pmm().fit(regression)


METHOD = Adaptive
