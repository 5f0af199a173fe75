"""The probability of accepting a proposal, f(y | x) / max f(y | ·), and the loop that uses it."""

import math

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.numerics.kernels.jit import inline, kernel

NORMAL, BERNOULLI, POISSON = range(3)
"""The distributions of y, with the mean η (and variance 1), expit(η) and exp(η)."""


@inline
def _log_acceptance(family: int, y: float, eta: float) -> float:
    if not abs(eta) < np.inf:
        return -np.inf
    if np.isnan(y):
        return 0.0
    if family == NORMAL:
        return -0.5 * (y - eta) * (y - eta)
    if family == BERNOULLI:
        against = (1 - 2 * y) * eta
        return -max(against, 0.0) - math.log1p(math.exp(-abs(against)))
    return (y * (eta + 1 - math.log(y)) if y > 0 else 0.0) - np.exp(eta)


@kernel
def log_acceptance(family: int, y: Floats, eta: Floats) -> Floats:
    """For η as candidates × rows. It is 0 without an outcome, and −∞ where η is not finite."""
    out = np.empty(eta.shape)
    for k in range(len(eta)):
        for i in range(len(y)):
            out[k, i] = _log_acceptance(family, y[i], eta[k, i])
    return out


@kernel
def reject_polynomial(
    family: int, y: Floats, coef: Floats, limit: int, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """Each row's last standard normal proposal z, and whether it was accepted.

    η is a polynomial in z. `coef` is rows × its coefficients, the highest power first.
    """
    last, accepted = np.empty(len(y)), np.zeros(len(y), dtype=np.bool_)
    for i in range(len(y)):
        for _ in range(limit):
            last[i] = z = rng.standard_normal()
            eta = coef[i, 0]
            for k in range(1, coef.shape[1]):
                eta = eta * z + coef[i, k]
            if _log_acceptance(family, y[i], eta) + rng.standard_exponential() > 0:
                accepted[i] = True
                break
    return last, accepted
