"""Logistic regression, for a binary column.

van Buuren et al. (2006), Appendix A. It is `polyreg` with two levels, and has the same settings.
With `match=True` each recipient copies the donor whose x'β is closest to its own, for the drawn β.
"""

from dataclasses import dataclass, replace

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import linear_predictor

from ._donors.matching import Donors
from .polyreg import Polyreg


@dataclass(frozen=True)
class Logreg(Polyreg):
    match: bool = False

    @property
    def traits(self) -> Traits:
        kinds = frozenset({Kind.BINARY})
        return replace(super().traits, source="Rubin (1987)", kinds=kinds, offsets=not self.match)

    def fit(self, regression: Regression) -> Draw:
        if not self.match:
            return super().fit(regression)
        fit, x_obs, x_mis = self._logit(regression)

        def draw(rng: np.random.Generator) -> Floats:
            (beta,) = fit.draw(rng) if self.draw else fit.coef
            donors = Donors(linear_predictor(x_obs, beta))
            return regression.y[donors.match(linear_predictor(x_mis, beta), 1, rng)]

        return draw


METHOD = Logreg
