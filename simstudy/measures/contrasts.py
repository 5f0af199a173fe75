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


def bias_from_full(arm: Replications, full: Replications) -> Contrasted:
    """E[Q̄ − Q̂], where Q̂ is the estimate before any value was deleted."""
    ours, theirs = _pairs(arm, full)
    differences, n = arm.estimate[ours] - full.estimate[theirs], len(ours)
    return differences.sum(axis=0) / n, sd(differences) / np.sqrt(n), n


def within_ratio(arm: Replications, full: Replications) -> Contrasted:
    """E[Ū] / E[U], where U is the variance of Q̂."""
    ours, theirs = _pairs(arm, full)
    return _ratio_of_means(((1 - _lambda(arm)) * arm.se**2)[ours], full.se[theirs] ** 2)


def between_ratio(arm: Replications, full: Replications) -> Contrasted:
    """(1 + 1/m) E[B] / var(Q̄ − Q̂). It is under 1 where the imputations vary too little."""
    ours, theirs = _pairs(arm, full)
    differences, n = arm.scaled[ours] - full.scaled[theirs], len(ours)
    squares = (differences - differences.sum(axis=0) / n) ** 2 * np.divide(n, n - 1)
    # Where no imputed value enters an estimate, the differences are rounding errors.
    squares[:, squares.sum(axis=0) <= 1e-20 * (full.scaled**2).sum(axis=0)] = np.nan
    return _ratio_of_means((_lambda(arm) * arm.se**2)[ours], squares)


def _lambda(arm: Replications) -> Floats:
    """λ = (1 + 1/m) B / T, from fmi = λ + (1 − λ) · 2 / (df + 3).

    It is missing under normal pooling, which does not keep the df behind its fmi.
    """
    correction = 2 / (arm.df + 3)
    lam = np.maximum(arm.fmi - correction, 0) / (1 - correction)
    return np.where(np.isinf(arm.df) & (arm.fmi > 0), np.nan, lam)


def _ratio_of_means(a: Floats, b: Floats) -> Contrasted:
    """R = mean(a) / mean(b), with the delta-method error SD(a − R b) / (mean(b) √n)."""
    ratio, n = a.sum(axis=0) / b.sum(axis=0), len(a)
    return ratio, sd(a - ratio * b) * np.sqrt(n) / b.sum(axis=0), n


_Contrast = Callable[[Replications, Replications], Contrasted]

VALIDITY: dict[str, _Contrast] = {
    "bias_from_full": bias_from_full,
    "within_ratio": within_ratio,
    "between_ratio": between_ratio,
}
"""The conditions for proper imputation (van Buuren et al. 2006, section 3.2), which are 0, 1 and 1
when they hold. They need the data before deletion as the reference."""

CONTRASTS: dict[str, _Contrast] = {
    "relprec": relative_precision,
    "delta_mse": delta_mse,
    **VALIDITY,
}
