"""Censored normal regression. It redraws the censored values, beyond their limit.

Shepherd and Chen (2025): y ~ N(x'β, σ²), fitted to the exact and the censored rows together.
`below`, `above` and `event` say which values are censored. With `gaps="censored"` the gaps are the
values beyond the one limit, as when a laboratory reports nothing under its limit of detection.

With `upper`, any value can be censored to an interval of its own. The column holds the lower ends,
and `upper` names the column of upper ends. The two are equal for an exact value, and a blank is an
open end, as in R's `Surv(lower, upper, type="interval2")`.

`log=True` models log y, which is the lognormal survival model.
"""

from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.coarse import as_recorded
from simstudy.data.table import Table
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._families.censoring import Censoring
from ._families.coarse import CoarseNormal
from ._families.support import NUMERIC, POSITIVE
from ._families.terms import with_terms


@dataclass(frozen=True)
class Tobit(CoarseNormal):
    below: float | None = None
    above: float | None = None
    event: str | None = None
    gaps: Literal["missing", "censored"] = "missing"
    log: bool = False
    upper: str | None = None

    traits = Traits("Tobin (1958)", kinds=NUMERIC, takes="censored numbers", coarse=True)

    def intervals(self, table: Table, j: int) -> Floats:
        name, missing = table.names[j], np.isnan(table.values[:, j])
        limited = (self.below, self.above, self.event) != (None, None, None)
        if self.upper is not None:
            if limited or self.gaps == "censored":
                raise UserError("tobit takes upper in place of below, above, event and gaps.")
            return self._between(table, j, table.position(self.upper))
        if not limited:
            raise UserError(
                f"tobit needs below, above, event or upper to tell which values of {name} are "
                f"censored. If none is, the setting columns.{name}=norm would do."
            )
        lower, upper = intervals = Censoring(self.below, self.above, self.event).intervals(table, j)
        if self.gaps == "censored":
            if (self.below is None) == (self.above is None):
                raise UserError("tobit with gaps=censored needs one limit: below or above.")
            lower[missing] = -np.inf if self.above is None else self.above
            upper[missing] = np.inf if self.below is None else self.below
        if self.log:
            POSITIVE.require(self, name, intervals[np.isfinite(intervals)])
        return intervals

    def _between(self, table: Table, j: int, k: int) -> Floats:
        name, column = table.names[j], table.columns[k]
        if j == k or column.labelled:
            raise UserError(f"upper must name another column of numbers, the upper ends of {name}.")
        lower = as_recorded(table.values[:, j])[0]
        upper = as_recorded(column.as_numbers(table.values[:, k]))[1]
        if (wrong := lower > upper).any():
            raise UserError(
                f"In a row, {name} is {lower[wrong][0]:g}, which is above its upper end "
                f"{column.name}, {upper[wrong][0]:g}."
            )
        intervals = np.array([lower, upper])
        if self.log:  # An interval may begin at 0.
            ends = np.append(lower[lower != 0], upper)
            POSITIVE.require(self, name, ends[np.isfinite(ends)])
        return intervals

    def fit(self, regression: Regression) -> Draw:
        if self.event is not None:  # It is a part of the outcome, and so cannot predict it.
            own = [
                label.partition("[")[0] == self.event or label == self.event
                for label in regression.terms
            ]
            regression = with_terms(regression, np.flatnonzero(~np.array(own)))
        if not self.log:
            return super().fit(regression)
        assert regression.intervals is not None
        logged = copy(regression)
        with np.errstate(divide="ignore"):
            recorded, wanted = (np.log(np.maximum(ends, 0)) for ends in regression.intervals)
        rough = np.where(np.isfinite(recorded[0]), recorded[0], recorded[1])
        rough[np.isinf(rough)] = np.median(rough[np.isfinite(rough)])  # From 0 up, without an end.
        logged.y, logged.intervals = rough, (recorded, wanted)
        draw = super().fit(logged)
        lower, upper = np.tile(regression.intervals[1], len(regression.x_mis) // wanted.shape[1])
        inside = np.nextafter(lower, upper), np.nextafter(upper, lower)
        return lambda rng: np.exp(draw(rng)).clip(*inside)


METHOD = Tobit
