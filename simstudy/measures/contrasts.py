"""Measures of an arm against the reference, paired by replication."""

from collections.abc import Callable

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.measures.performance import Replications, sd

Contrasted = tuple[Floats, Floats, int]
"""A value and its Monte Carlo standard error for each estimand, and the replications used."""


def _pairs(arm: Replications, reference: Replications) -> tuple[Ints, Ints]:
    """The rows of the replications that both finished."""
    return np.intersect1d(arm.reps, reference.reps, return_indices=True)[1:]


def relative_precision(arm: Replications, reference: Replications) -> Contrasted:
    """100 (q − 1) for q = (S_ref / S)², with the error 200 q √((1 − ρ²)/(n − 1)).

    Each S is over its arm's replications, and the correlation ρ over those of both (Morris, White
    and Crowther 2019).
    """
    ours, theirs = _pairs(arm, reference)
    q = (sd(reference.scaled) / sd(arm.scaled)) ** 2
    a, b = arm.scaled[ours], reference.scaled[theirs]
    a, b = a - a.sum(axis=0) / len(a), b - b.sum(axis=0) / len(b)
    rho2 = (a * b).sum(axis=0) ** 2 / ((a * a).sum(axis=0) * (b * b).sum(axis=0))
    n = len(arm.reps)
    return 100 * (q - 1), 200 * q * np.sqrt(np.maximum(1 - rho2, 0) / (n - 1)), n


def delta_mse(arm: Replications, reference: Replications) -> Contrasted:
    """rMSE(reference) / rMSE(arm) − 1 (Robbins 2021): negative favours the reference.

    For squared errors a and b with means A (reference) and B, R = √(A/B) has the delta-method
    error R · SD(a/A − b/B) / (2√n).
    """
    ours, theirs = _pairs(arm, reference)
    a, b, n = reference.error[theirs] ** 2, arm.error[ours] ** 2, len(ours)
    mse_a, mse_b = a.sum(axis=0) / n, b.sum(axis=0) / n
    ratio = np.sqrt(mse_a / mse_b)
    return ratio - 1, ratio * sd(a / mse_a - b / mse_b) / (2 * np.sqrt(n)), n


CONTRASTS: dict[str, Callable[[Replications, Replications], Contrasted]] = {
    "relprec": relative_precision,
    "delta_mse": delta_mse,
}
