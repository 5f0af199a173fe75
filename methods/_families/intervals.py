"""The normal distribution on an interval."""

import numpy as np
from scipy.special import log_ndtr

from simstudy.base.arrays import Floats
from simstudy.numerics.kernels.truncated_normal import truncated_normal

from .family import Parameter

NORMAL = Parameter("location"), Parameter("scale", modelled=False)


def log_density(y: Floats, mean: Floats, sd: Floats) -> Floats:
    return -np.log(sd) - ((y - mean) / sd) ** 2 / 2


def log_probability(
    lower: Floats | float, upper: Floats | float, mean: Floats, sd: Floats
) -> Floats:
    """log(Φ(b) − Φ(a)), mirrored to where Φ keeps its relative precision."""
    a, b = (lower - mean) / sd, (upper - mean) / sd
    near, far = log_ndtr(np.minimum(b, -a)), log_ndtr(np.minimum(a, -b))
    return near + np.log(-np.expm1(far - near))


def sample_within(
    rng: np.random.Generator, lower: Floats | float, upper: Floats | float, mean: Floats, sd: float
) -> Floats:
    values, zeros = np.empty(len(mean)), np.zeros(len(mean))
    truncated_normal(rng.random(len(mean)), mean, float(sd), lower + zeros, upper + zeros, values)
    return values
