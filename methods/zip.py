"""Zero-inflated Poisson regression, for counts with extra zeros.

Shepherd and Chen (2025): y is 0 by a logistic model, and otherwise as in `poisson`.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.imputers.traits import Traits

from ._families.family import Family
from ._families.inflation import ZERO, inflated, with_zeros
from ._families.support import COUNTS, NUMERIC
from .poisson import Poisson


@dataclass(frozen=True)
class Zip(Family):
    support = COUNTS
    parameters = *Poisson.parameters, ZERO

    traits = Traits("Kleinke and Reinecke (2013)", kinds=NUMERIC, takes="counts")

    def loglik(self, y: Floats, mean: Floats, zero: Floats) -> Floats:
        return inflated(y, Poisson().loglik(y, mean), zero)

    def sample(self, rng: np.random.Generator, mean: Floats, zero: Floats) -> Ints:
        return with_zeros(rng, Poisson().sample(rng, mean), zero)


METHOD = Zip
