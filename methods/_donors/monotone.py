"""Scores for an ordinal column's levels that rise with their order.

Austin and van Buuren (2025) name this constraint, and advise against it as a default.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints

_MOST_STARTS, _MOST_STEPS, _TOLERANCE = 10, 200, 1e-10


def monotone_scores(sums: Floats, counts: Ints) -> Floats:
    """The rising scores that the predictors explain best, with mean 0 and SD 1 over the rows.

    `sums` has each level's sums of the centred, orthonormal predictors. The search alternates
    between the regression of the scores and the isotonic regression of each level's mean prediction
    (Young, de Leeuw and Takane 1976). It can stop at a local maximum, so it starts from the levels'
    positions and from several cuts of the levels into two groups.
    """
    from scipy.optimize import isotonic_regression  # Workers seldom need it.

    def unit(scores: Floats) -> Floats:
        centred = scores - counts @ scores / counts.sum()
        return centred / np.sqrt(counts @ centred**2 / (counts.sum() - 1))

    def explained(scores: Floats) -> float:
        return float(np.sum((scores @ sums) ** 2) / (counts.sum() - 1))

    def climb(scores: Floats) -> Floats:
        for _ in range(_MOST_STEPS if explained(scores) > _TOLERANCE else 0):
            means = sums @ (scores @ sums) / counts
            before, scores = scores, unit(isotonic_regression(means, weights=counts).x)
            if explained(scores) - explained(before) < _TOLERANCE:
                break
        return scores

    positions = np.arange(len(counts), dtype=np.float64)
    cuts = np.unique(np.linspace(1, len(counts) - 1, _MOST_STARTS).round())
    starts = [positions, *(1.0 * (positions >= cut) for cut in cuts)]
    return max((climb(unit(start)) for start in starts), key=explained)
