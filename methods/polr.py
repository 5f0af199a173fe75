"""Proportional-odds regression, for an ordinal column.

Austin and van Buuren (2025): logit P(y ≤ k) = ζ_k − x'β. Draw (ζ, β), and then each level from its
probabilities. `draw` and `augment` are as in `polyreg`, to which a fit that does not converge falls
back.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.levels import TOLERANCE, ProportionalOdds, blank_aliased
from simstudy.numerics.models.ordinal import OrdinalFit, fit_ordinal, sample_ordinal

from .polyreg import SEPARATION, Augment, Polyreg


@dataclass(frozen=True)
class Polr(ColumnMethod):
    draw: bool = True
    augment: Augment = True

    @property
    def traits(self) -> Traits:
        kinds = frozenset({Kind.ORDINAL, Kind.BINARY})
        return Traits("McCullagh (1980)", kinds, proper=self.draw, offsets=True)

    def fit(self, regression: Regression) -> Draw:
        x, y, x_mis, k = regression.x_obs, regression.y, regression.x_mis, regression.n_levels
        start, regression.start = regression.start, None
        fit: ProportionalOdds | OrdinalFit
        if self.augment is True:
            fit = ProportionalOdds(x, y, k, start)
        else:
            x, x_mis, _ = blank_aliased(x, x_mis)
            longer, levels, weights = augment(x, y, x_mis, k) if self.augment else (x, y, None)
            fit = fit_ordinal(longer, levels, k, weights, start, TOLERANCE)
        if not fit.converged:
            regression.report("polr did not converge, so polyreg was used")
            fallback = Polyreg(self.draw, self.augment or True).fit(regression)
            regression.start = None
            return fallback
        if self.augment and start is None and not fit_ordinal(x, y, k, None, fit.coef).converged:
            regression.report(SEPARATION)
        regression.start = fit.coef
        regression.report_aliased(fit.aliased)
        if regression.offset is not None:  # It enters as a term whose slope is 1.
            x_mis = np.column_stack([x_mis, regression.offset])

        def draw(rng: np.random.Generator) -> Floats:
            coef = fit.draw(rng) if self.draw else fit.coef
            coef = np.append(coef, 1.0) if regression.offset is not None else coef
            return sample_ordinal(x_mis, coef, rng).astype(np.float64)

        return draw


METHOD = Polr
