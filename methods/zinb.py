"""Zero-inflated negative binomial regression, for overdispersed counts with extra zeros.

Shepherd and Chen (2025): y is 0 by a logistic model, and otherwise as in `negbin`.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.traits import Traits

from ._families.family import Family
from ._families.inflation import ZERO, inflated, with_zeros
from ._families.support import COUNTS, NUMERIC
from .negbin import Negbin


@dataclass(frozen=True)
class Zinb(Family):
    support = COUNTS
    parameters = *Negbin.parameters, ZERO

    traits = Traits("Kleinke and Reinecke (2013)", kinds=NUMERIC, takes="counts")

    def loglik(self, y: Floats, mean: Floats, k: Floats, zero: Floats) -> Floats:
        return inflated(y, Negbin().loglik(y, mean, k), zero)

    def sample(self, rng: np.random.Generator, mean: Floats, k: Floats, zero: Floats) -> Ints:
        return with_zeros(rng, Negbin().sample(rng, mean, k), zero)


METHOD = Zinb
