"""Extra zeros for a family of counts: y is 0 with the probability `zero`, and otherwise a count."""

import numpy as np

from simstudy.base.arrays import Floats, Ints

from .family import Parameter

ZERO = Parameter("logit", start=0.2)


def inflated(y: Floats, loglik: Floats, zero: Floats) -> Floats:
    """From the counts' own `loglik`, which must leave out no term at y = 0."""
    counted = np.log1p(-zero) + loglik
    return np.where(y == 0, np.log(zero + np.exp(np.minimum(counted, 0))), counted)


def with_zeros(rng: np.random.Generator, counts: Ints, zero: Floats) -> Ints:
    return counts * (rng.random(len(counts)) >= zero)
