"""Proportional-odds regression, for an ordinal column.

Austin and van Buuren (2025): logit P(y ≤ k) = ζ_k − x'β. Draw (ζ, β) from N(MLE, inverse
information), then each level from its probabilities. The data are augmented against separation,
and a fit that does not converge falls back to `polyreg`.
`draw=False` keeps the coefficients at the MLE, as mice does; that is improper.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.ordinal import fit_ordinal, sample_ordinal

from .polyreg import SEPARATION, TOLERANCE, Polyreg


@dataclass(frozen=True)
class Polr(ColumnMethod):
    draw: bool = True
    augment: bool = True

    @property
    def traits(self) -> Traits:
        return Traits("McCullagh (1980)", frozenset({Kind.ORDINAL, Kind.BINARY}), proper=self.draw)

    def fit(self, regression: Regression) -> Draw:
        x, y, x_mis, k = regression.x_obs, regression.y, regression.x_mis, regression.n_levels
        start, regression.start = regression.start, None
        longer, levels, weights = augment(x, y, x_mis, k) if self.augment else (x, y, None)
        fit = fit_ordinal(longer, levels, k, weights, start, TOLERANCE)
        if not fit.converged:
            regression.report("polr did not converge, so polyreg was used")
            fallback = Polyreg(self.draw).fit(regression)
            regression.start = None
            return fallback
        if self.augment and start is None and not fit_ordinal(x, y, k, None, fit.coef).converged:
            regression.report(SEPARATION)
        regression.start = fit.coef
        regression.report_aliased(fit.aliased)

        def draw(rng: np.random.Generator) -> Floats:
            coef = fit.draw(rng) if self.draw else fit.coef
            return sample_ordinal(x_mis, coef, rng).astype(np.float64)

        return draw


METHOD = Polr
