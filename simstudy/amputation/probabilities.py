"""From the rows' scores to their probabilities of losing values."""

from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import expit, logit

from simstudy.base.arrays import Floats, Ints

Shape = Literal["right", "left", "mid", "tail"]


def shaped(score: Floats, shape: Shape) -> Floats:
    """h(s) in P = expit(h(s) + shift) (Schouten, Lugtig and Vink 2018)."""
    if shape in ("right", "left"):
        return score if shape == "right" else -score
    return np.abs(score) - 0.75 if shape == "tail" else 0.75 - np.abs(score)


def solve_shift(h: Floats, prop: float, weights: Floats | None = None) -> float:
    """The c with mean expit(h + c) = prop, by Newton's method inside a shrinking bracket."""
    if not 0 < prop < 1:
        return float(logit(prop))
    low, high = logit(prop) - h.max(), logit(prop) - h.min()
    shift = logit(prop) - np.average(h, weights=weights)
    for _ in range(200):
        p = expit(h + shift)
        excess = np.average(p, weights=weights) - prop
        if abs(excess) < 1e-12 * prop:
            break
        low, high = (low, shift) if excess > 0 else (shift, high)
        shift -= excess / max(np.average(p * (1 - p), weights=weights), 1e-300)
        shift = shift if low < shift < high else (low + high) / 2
    return float(shift)


@cache
def normal_shift(shape: Shape, prop: float) -> float:
    """The shift that gives `prop` if the score is standard normal, which is mice's calibration."""
    nodes, weights = leggauss(100)
    half = 5 * (nodes + 1)  # Each side of 0 on its own, as |s| has a kink there.
    density = np.tile(weights * np.exp(-half * half / 2), 2)
    return solve_shift(shaped(np.append(half, -half), shape), prop, density)


def group_probabilities(prop: float, odds: Sequence[float], cuts: Floats) -> Floats:
    """prop · w_k / Σ f_h w_h for groups of shares f, before the cap at 1.

    Brand's "odds" w are thus ratios of probabilities (van Buuren et al. 2006, Appendix B).
    """
    w = np.asarray(odds, dtype=np.float64)
    return prop * w / (np.subtract([*cuts, 1.0], [0.0, *cuts]) @ w)


def by_quantile_group(score: Floats, cuts: Floats, of_group: Floats) -> tuple[Floats, Ints]:
    """Each row's probability, and its group from 0: where (rank − ½) / n falls among the cuts.

    Tied rows get the mean probability of their ranks, as if the tie were broken at random.
    """
    n = len(score)
    order = score.argsort()
    ordered, ranks = score[order], (np.arange(n) + 0.5) / n
    groups = cuts.searchsorted(ranks, side="right")
    chances = of_group[groups]
    if not (new := ordered[1:] > ordered[:-1]).all():
        run = np.append(0, new.cumsum())
        size = np.bincount(run)
        chances = (np.bincount(run, chances) / size)[run]
        groups = cuts.searchsorted(np.bincount(run, ranks) / size, side="right")[run]
    probability, group = np.empty(n), np.empty(n, dtype=np.int64)
    probability[order], group[order] = chances, groups
    return probability, group
