"""A logistic model for being above zero and a lognormal one for the amount.

Shepherd and Chen (2025): `logreg` for y > 0, then `norm_transform` fitted to the positive rows. In
a semi-continuous column, its point mass takes the place of zero.
"""

from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Table
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._families.support import NUMERIC, Numeric, Support
from ._families.terms import within_rows
from .logreg import Logreg
from .norm_transform import NormTransform


def _from(mass: float) -> Support:
    return Support(f"numbers from {mass:g} up", lambda y: y >= mass)


@dataclass(frozen=True)
class TwoPart(Numeric):
    transform: Literal["log", "sqrt", "box_cox"] = "log"

    support = _from(0.0)

    traits = Traits("Raghunathan et al. (2001)", kinds=NUMERIC, takes="numbers from 0 up")

    def check_predictors(self, table: Table, j: int, predictors: list[int]) -> None:
        column, values = table.columns[j], table.values[:, j]
        _from(column.mass).require(self, column.name, values[~np.isnan(values)])

    def fit(self, regression: Regression) -> Draw:
        mass = regression.column.mass
        above = regression.y > mass
        amount = self._amount(within_rows(regression, above), mass)
        if above.all():
            return lambda rng: mass + amount(rng)
        binary = copy(regression)
        binary.y, binary.n_levels = above.astype(np.float64), 2
        is_above = Logreg().fit(binary)
        regression.start = binary.start
        return lambda rng: mass + is_above(rng) * amount(rng)

    def _amount(self, regression: Regression, mass: float) -> Draw:
        regression.y = amounts = regression.y - mass
        if amounts.min() < amounts.max():
            return NormTransform(self.transform).fit(regression)
        regression.report("one value above the point mass, so that is the amount")
        same: Floats = np.full(len(regression.x_mis), amounts[0])
        return lambda rng: same


METHOD = TwoPart
