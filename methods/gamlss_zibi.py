"""Zero-inflated binomial regression, for bounded counts with extra zeros.

Shepherd and Chen (2025), after the R package ImputeRobust: y is 0 by a logistic model, and
otherwise the successes in `trials` trials, by another. Without `trials`, the largest observed
count stands in for it.
"""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import PositiveInt
from scipy.special import xlog1py, xlogy

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits

from ._families.family import Family, Parameter
from ._families.inflation import ZERO, inflated, with_zeros
from ._families.support import COUNTS, NUMERIC, Support, are_counts


@dataclass(frozen=True)
class GamlssZibi(Family):
    trials: PositiveInt | None = None

    parameters = Parameter("logit", start=0.5), ZERO

    traits = Traits("de Jong, van Buuren and Spiess (2016)", kinds=NUMERIC, takes="counts")

    @property
    def support(self) -> Support:
        if (most := self.trials) is None:
            return COUNTS
        return Support(f"counts up to {most}", lambda y: are_counts(y) & (y <= most))

    def fit(self, regression: Regression) -> Draw:
        return Family.fit(replace(self, trials=self.trials or int(regression.y.max())), regression)

    def loglik(self, y: Floats, p: Floats, zero: Floats) -> Floats:
        assert self.trials
        return inflated(y, xlogy(y, p) + xlog1py(self.trials - y, -p), zero)

    def sample(self, rng: np.random.Generator, p: Floats, zero: Floats) -> Ints:
        assert self.trials
        return with_zeros(rng, rng.binomial(self.trials, p), zero)


METHOD = GamlssZibi
