"""Linear regression on a bootstrap sample of the observed rows, with normal noise.

Shepherd and Chen (2025): impute x'b + s N(0, 1), with b and s² = RSS / (n − p) from the sample. The
bootstrap takes the place of the posterior draw in `norm`. `divisor="n-p-1"` is mice's divisor.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.linear import fit_linear

from ._resampling.samples import spanning_sample


@dataclass(frozen=True)
class NormBoot(ColumnMethod):
    divisor: Literal["n-p", "n-p-1"] = "n-p"

    traits = Traits("Heitjan and Little (1991)", kinds=frozenset({Kind.CONTINUOUS}))

    def fit(self, regression: Regression) -> Draw:
        def draw(rng: np.random.Generator) -> Floats:
            rows = spanning_sample(regression, rng)
            fit = fit_linear(regression.x_obs[rows], regression.y[rows])
            regression.report_aliased(fit.aliased)
            df = fit.df if self.divisor == "n-p" else max(fit.df - 1, 1)
            return rng.normal(regression.x_mis @ fit.coef, (fit.rss / df) ** 0.5)

        return draw


METHOD = NormBoot
