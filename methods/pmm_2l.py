"""Predictive mean matching by a linear mixed model, for an ordered column in clusters.

Vink, Lazendic and van Buuren (2015). One draw of `norm_2l`'s model, with the same settings, gives
x'β + z'b for donors and recipients alike. Each recipient copies one of the `donors` nearest
observed rows, from any cluster. An ordinal column is predicted through its levels' positions.

A recipient's prediction is first blurred by N(0, (0.15σ)²), which is not in that source. Otherwise,
where the predictors are few or discrete, all its nearest donors are of its own cluster, and the
intraclass correlation is inflated. The blur adds 2% to the imputed values' residual variance.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._donors.matching import Donors
from ._twolevel.model import TwoLevel

_BLUR = 0.15


@dataclass(frozen=True)
class Pmm2l(TwoLevel):
    donors: PositiveInt = 5

    traits = Traits("Vink et al. (2015)", kinds=frozenset(Kind) - {Kind.NOMINAL}, clustered=True)

    def fit(self, regression: Regression) -> Draw:
        y, model = regression.y, self.model(regression)
        sample = model.normal(y)
        if len(y) < self.donors:
            regression.report("fewer observed values than donors")

        def draw(rng: np.random.Generator) -> Floats:
            beta, effects, _, sigma = sample(rng)
            donors = Donors(model.observed.predict(beta, effects))
            recipients = rng.normal(model.missing.predict(beta, effects), _BLUR * sigma)
            return y[donors.match(recipients, self.donors, rng)]

        return draw


METHOD = Pmm2l
