"""The values that a method can model, and what is done about imputations far from the observed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Kind, Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Method, Regression

from ..pmm import Pmm

NUMERIC = frozenset({Kind.CONTINUOUS, Kind.SEMICONTINUOUS})
FENCE = 10
"""A value is wild if it lies this many times the observed range outside that range."""
WILD = "wild value, so replaced by a donor's"


@dataclass(frozen=True)
class Support:
    """The values that a model allows: in words, and as a test."""

    label: str
    holds: Callable[[Floats], Bools]

    def require(self, method: Method, name: str, values: Floats, advice: str = "") -> None:
        if len(outside := values[~self.holds(values)]):
            advice = advice or f"The setting columns.{name}=pmm would do."
            raise UserError(
                f"{method.name} cannot impute {name}, which has the value "
                f"{outside[0]:.10g}: it takes {self.label}. {advice}"
            )


def are_counts(y: Floats) -> Bools:
    return (y >= 0) & (y == np.rint(y))


REAL = Support("numbers", np.isfinite)
POSITIVE = Support("positive numbers", lambda y: y > 0)
COUNTS = Support("counts", are_counts)


class Numeric(ColumnMethod):
    """A column method for numbers within its `support`."""

    @property
    def support(self) -> Support:
        return REAL

    def check_predictors(self, table: Table, j: int, predictors: list[int]) -> None:
        name, values = table.names[j], table.values[:, j]
        only_zeros = self.support is POSITIVE and not (values < 0).any()
        advice = f"The setting columns.{name}=two_part would do." if only_zeros else ""
        self.support.require(self, name, values[~np.isnan(values)], advice)


def tamed(draw: Draw, regression: Regression, support: Support) -> Draw:
    """`draw`, with a donor's value in place of each that is wild or outside the support."""
    low, high = regression.y.min(), regression.y.max()
    low, high = low - FENCE * (high - low), high + FENCE * (high - low)
    donors = cache(lambda: Pmm().fit(regression))

    def guarded(rng: np.random.Generator) -> Floats:
        with np.errstate(all="ignore"):
            values = np.asarray(draw(rng), dtype=np.float64)
            fine = (low <= values) & (values <= high) & support.holds(values)
        if fine.all():
            return values
        regression.record.count(f"{regression.column.name}: {WILD}", int((~fine).sum()))
        return np.where(fine, values, donors()(rng))

    return guarded
