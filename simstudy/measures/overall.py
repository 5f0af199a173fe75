"""Four unit-free scores of each arm over some cells and all estimands, with their covariances.

A score is the mean, over cells and estimands, of a smooth function of averages over replications.
Its Monte Carlo error is by the delta method: with ψ a replication's influence on the score,
Var = Σψ² / (n(n − 1)). Estimands and arms that share a replication are correlated through it, so
the error of a difference between two arms is paired. Cells are independent.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from simstudy.base.arrays import Bools, Floats
from simstudy.measures.performance import Replications

SCORES = ("bias", "rmse", "coverage", "width")
"""|bias| / S (Collins, Schafer and Kam 2001), log rMSE, coverage, and log mean width."""
COVERAGE = SCORES.index("coverage")


@dataclass(frozen=True)
class CellScores:
    """`sums` is scores × arms, over each score's `count` of estimands, and has `covariance`.

    For each arm, `n` replications finished, and `hits` of them cover its worst estimand.
    """

    sums: Floats
    count: Floats
    covariance: Floats
    n: Floats
    hits: Floats


def score_cell(arms: Iterable[Replications], n_arms: int) -> CellScores:
    """Only one arm's results are held at a time. The first decides which estimands count."""
    sums, (n, hits) = np.full((len(SCORES), n_arms), np.nan), np.zeros((2, n_arms))
    used, influences = np.zeros((len(SCORES), 0), dtype=bool), []
    for a, arm in enumerate(arms):
        n[a] = len(arm.reps)
        if n[a] > 1:
            used = used if used.size else _scored(arm)
            sums[:, a], influence = _scores(arm, used)
            hits[a] = _covers(arm)[:, used[COVERAGE]].sum(axis=0).min(initial=len(arm.reps))
            influences.append((a, arm.reps, influence))
    last = max((reps.max() for _, reps, _ in influences), default=0)
    psi = np.zeros((len(SCORES), n_arms, last + 1))
    for a, reps, influence in influences:
        psi[:, a, reps] = influence
    return CellScores(sums, used.sum(axis=1), np.einsum("sar,sbr->sab", psi, psi), n, hits)


class Overall:
    """`value` is scores × arms, and missing if the arm finished under two replications somewhere.

    A cell in which no arm has a score is left out.
    """

    def __init__(self, cells: Sequence[CellScores]) -> None:
        self._cells = [cell for cell in cells if cell.count.any()] or cells
        sums, self._count, covariance = (
            np.sum([getattr(cell, part) for cell in self._cells], axis=0)
            for part in ("sums", "count", "covariance")
        )
        with np.errstate(invalid="ignore"):
            self.value = np.where(np.isfinite(sums), sums / self._count[:, None], np.nan)
            self._covariance = covariance / self._count[:, None, None] ** 2
        self.mcse = np.sqrt(np.diagonal(self._covariance, axis1=1, axis2=2)) + 0 * self.value

    def against(self, arm: int) -> tuple[Floats, Floats]:
        """Every score minus that arm's, and the paired error."""
        variance = self.mcse**2 + self.mcse[:, [arm]] ** 2 - 2 * self._covariance[:, :, arm]
        variance[:, arm] *= 0
        return self.value - self.value[:, [arm]], np.sqrt(np.maximum(variance, 0))

    @property
    def lowest(self) -> Floats:
        """Each arm's least coverage of any estimand in any cell."""
        shares = [cell.hits / np.maximum(cell.n, 1) for cell in self._cells]
        return np.min(shares, axis=0) + 0 * self.value[COVERAGE]

    def least_coverage(self, risk: float) -> Floats:
        """A lower confidence limit of each arm's mean coverage p, which holds with few misses too.

        It is Clopper and Pearson's, for the effective number of intervals p(1 − p) / mcse² (Korn
        and Graubard 1998). That is at most their real number, and without a miss it is the number
        of replications.
        """
        p, mcse = self.value[COVERAGE], self.mcse[COVERAGE]
        reps = np.sum([cell.n for cell in self._cells], axis=0)
        intervals = np.sum([cell.n * cell.count[COVERAGE] for cell in self._cells], axis=0)
        with np.errstate(all="ignore"):
            n = np.where(p < 1, np.fmin(p * (1 - p) / mcse**2, intervals), reps)
        return np.where(p == 0, 0, special.betaincinv(n * p, n * (1 - p) + 1, risk))

    def chance_of_lowest(self, floor: float) -> Floats:
        """The p-value of every coverage being `floor` at least: min_i K p_(i) / i (Simes 1986).

        Of the K coverages only each cell's lowest takes part, which errs towards passing.
        """
        p = np.sort([special.bdtr(c.hits, c.n.astype(int), floor) for c in self._cells], axis=0)
        least = (p / np.arange(1, len(p) + 1)[:, None]).min(axis=0)
        return np.minimum(least * self._count[COVERAGE], 1)

    @property
    def chance_bias(self) -> Floats:
        """What an unbiased arm scores for bias: E|N(0, 1/n)| = √(2 / (πn))."""
        each = [np.sqrt(2 / np.pi / np.maximum(cell.n, 1)) * cell.count[0] for cell in self._cells]
        return np.sum(each, axis=0) / max(self._count[0], 1) + 0 * self.value[0]


def _scored(arm: Replications) -> Bools:
    """Scores × estimands. One that is the same in every replication cannot be scored."""
    estimands = arm.estimands
    varies = arm.estimate.std(axis=0) > 1e-10 * np.abs(arm.estimate).mean(axis=0)
    varies &= np.isfinite(estimands.truth) & ~estimands.optional
    return np.array([varies, varies, *[varies & estimands.has_variance] * 2])


def _covers(arm: Replications) -> Bools:
    return (arm.ci_low <= arm.estimands.truth) & (arm.estimands.truth <= arm.ci_high)


def _scores(arm: Replications, used: Bools) -> tuple[Floats, Floats]:
    """Each score's sum over the estimands, and scores × replications of ψ / √(n(n − 1))."""
    n, error, covers, width = len(arm.reps), arm.error, _covers(arm), arm.ci_high - arm.ci_low
    with np.errstate(all="ignore"):
        s, mse = error.std(axis=0), (error**2).mean(axis=0)
        bias = error.mean(axis=0) / s
        z = error / s - bias
        parts = [
            (np.abs(bias), np.sign(bias) * z - np.abs(bias) * (z**2 - 1) / 2),
            (np.log(mse) / 2, (error**2 / mse - 1) / 2),
            (covers.mean(axis=0), covers - covers.mean(axis=0)),
            (np.log(width.mean(axis=0)), width / width.mean(axis=0) - 1),
        ]
        sums = [value[which].sum() for (value, _), which in zip(parts, used, strict=True)]
        psi = [each[:, which].sum(axis=1) for (_, each), which in zip(parts, used, strict=True)]
    return np.array(sums), np.nan_to_num(psi, posinf=0, neginf=0) / np.sqrt(n * (n - 1))
