"""Multinomial logistic regression, for a categorical column.

van Buuren et al. (2006), Appendix A: draw the coefficients, and then each level from its
probabilities. By default the slopes have a weak prior against separation, and the intercepts are
drawn so that rare levels keep their shares (`simstudy.numerics.models.levels`).

Two other values of `augment` draw all coefficients from N(MLE, inverse information), which inflates
rare levels: `mice` adds mice's pseudo-observations, and `false` is the unguarded fit that the
paper's tables need. `draw=False` keeps the coefficients as fitted, as mice does; that is improper.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import CATEGORICAL
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.levels import TOLERANCE, Multinomial, blank_aliased
from simstudy.numerics.models.logit import (
    LogitFit,
    fit_logit,
    fit_logit_unguarded,
    sample_levels,
    separated,
)

Augment = bool | Literal["mice"]
SEPARATION = "separation, held in check by pseudo-observations"
"""It is looked for in a column's first fit."""


@dataclass(frozen=True)
class Polyreg(ColumnMethod):
    draw: bool = True
    augment: Augment = True

    @property
    def traits(self) -> Traits:
        return Traits("Brand (1999)", CATEGORICAL, proper=self.draw, offsets=True)

    def fit(self, regression: Regression) -> Draw:
        fit, _, x_mis = self._logit(regression)
        if regression.offset is not None:  # It enters as terms whose slopes are 1.
            x_mis = np.column_stack([x_mis, _logit_offsets(regression).T])

        def draw(rng: np.random.Generator) -> Floats:
            coef = fit.draw(rng) if self.draw else fit.coef
            coef = np.hstack([coef, np.eye(len(coef))]) if regression.offset is not None else coef
            return sample_levels(x_mis, coef, rng).astype(np.float64)

        return draw

    def _logit(self, regression: Regression) -> tuple[Multinomial | LogitFit, Floats, Floats]:
        """The fit, and the observed and the missing rows that go with its coefficients."""
        x, x_mis, y, k = regression.x_obs, regression.x_mis, regression.y, regression.n_levels
        fit: Multinomial | LogitFit
        if self.augment is True:
            fit = Multinomial(x, y, k, regression.start)
            aliased = fit.aliased
        else:
            x, x_mis, aliased = blank_aliased(x, x_mis)
            if self.augment:
                longer, levels, weights = augment(x, y, x_mis, k)
                fit = fit_logit(longer, levels, k, weights, regression.start, TOLERANCE)
            else:
                fit = fit_logit_unguarded(x, y, k)
        if self.augment and regression.start is None and separated(x, y, fit.coef):
            regression.report(SEPARATION)
        regression.start = fit.coef
        regression.report_aliased(aliased)
        if not fit.converged:
            regression.report("logit fit did not converge")
        return fit, x, x_mis


def _logit_offsets(regression: Regression) -> Floats:
    """Against the first level, as the other levels × rows."""
    offset = regression.offset
    assert offset is not None
    if offset.ndim == 2:
        return offset[1:] - offset[0]
    if regression.n_levels > 2:
        name = regression.column.name
        raise UserError(
            f"polyreg cannot shift {name} along the order of its levels. "
            f"The setting columns.{name}=polr would do."
        )
    return offset[None]


METHOD = Polyreg
