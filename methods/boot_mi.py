"""Bootstrap, then impute: valid even if the imputer and the analysis are uncongenial.

von Hippel and Bartlett (2021). Each of B `samples` of the incomplete rows is imputed m times
(`imputations`). The estimate is the grand mean. With the mean squares between and within samples,
u = (B + 1) MSB / (B m) and w = MSW / m, its variance is u − w, on
(u − w)² / (u² / (B − 1) + w² / (B (m − 1))) degrees of freedom. It mends no bias.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Estimates, Floats
from simstudy.base.events import Record
from simstudy.imputers.protocols import Problem
from simstudy.imputers.run import run_imputer
from simstudy.imputers.traits import Traits

from ._resampling.estimators import Resampling, Several
from ._resampling.samples import resample_table


@dataclass(frozen=True)
class BootMi(Resampling):
    imputations: Several = 2

    traits = Traits("von Hippel and Bartlett (2021)")

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        table, estimates = problem.table, []
        for _ in range(self.samples):
            sample = resample_table(table, self.imputer.setting("cluster"), rng)
            completed = run_imputer(self.imputer, sample, self.imputations, rng, record)
            estimates.append(problem.analyse(completed)[0])
        mean, variance, df = pool_samples(problem.to_scale(np.array(estimates)), record)
        return problem.from_scale(mean)[None], variance[None], df


def pool_samples(estimates: Floats, record: Record) -> Estimates:
    """Of samples × imputations × estimands.

    Where MSB ≤ MSW, nothing separates the two sources, and the variance is that of all estimates.
    """
    b, m, _ = estimates.shape
    between, within = estimates.mean(axis=1).var(axis=0, ddof=1), estimates.var(axis=1, ddof=1)
    u, w = (b + 1) * between / b, within.mean(axis=0) / m
    unclear = between <= w
    record.count("no variance between bootstrap samples, so the total was used", int(unclear.sum()))
    with np.errstate(invalid="ignore"):
        df = (u - w) ** 2 / (u**2 / (b - 1) + w**2 / (b * (m - 1)))
    variance = np.where(unclear, estimates.var(axis=(0, 1), ddof=1), u - w)
    return estimates.mean(axis=(0, 1)), variance, np.where(unclear, b - 1, df)


METHOD = BootMi
