"""Multinomial logistic regression, for a categorical column.

van Buuren et al. (2006), Appendix A: draw the coefficients from N(MLE, inverse information),
then each level from its probabilities. The data are augmented against separation.
`draw=False` keeps the coefficients at the MLE, as mice does; that is improper, and undercovers.
`augment=False` is the unguarded fit that the paper's tables need.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import CATEGORICAL
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.logit import (
    LogitFit,
    fit_logit,
    fit_logit_unguarded,
    sample_levels,
    separated,
)

SEPARATION = "separation, held in check by pseudo-observations"
"""It is looked for in a column's first fit."""
TOLERANCE = 1e-4
"""The last Newton step is under 0.01 standard errors, and leaves an error near its square."""


@dataclass(frozen=True)
class Polyreg(ColumnMethod):
    draw: bool = True
    augment: bool = True

    @property
    def traits(self) -> Traits:
        return Traits("Brand (1999)", CATEGORICAL, proper=self.draw)

    def fit(self, regression: Regression) -> Draw:
        fit, x_mis = self._logit(regression), regression.x_mis

        def draw(rng: np.random.Generator) -> Floats:
            coef = fit.draw(rng) if self.draw else fit.coef
            return sample_levels(x_mis, coef, rng).astype(np.float64)

        return draw

    def _logit(self, regression: Regression) -> LogitFit:
        n_levels = regression.n_levels
        if self.augment:
            x, y, weights = augment(regression.x_obs, regression.y, regression.x_mis, n_levels)
            fit = fit_logit(x, y, n_levels, weights, regression.start, TOLERANCE)
            if regression.start is None and separated(regression.x_obs, regression.y, fit.coef):
                regression.report(SEPARATION)
            regression.start = fit.coef
        else:
            fit = fit_logit_unguarded(regression.x_obs, regression.y, n_levels)
        regression.report_aliased(fit.aliased)
        if not fit.converged:
            regression.report("logit fit did not converge")
        return fit


METHOD = Polyreg
