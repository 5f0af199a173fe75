"""Impute, then bootstrap each completed table. It keeps Rubin's rules, and so needs congeniality.

Shepherd and Chen (2025), who advise against it. The variance within each of the `imputations` is
that of its `samples` bootstrap estimates, in place of the analysis's own.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.data.table import Table
from simstudy.imputers.protocols import Problem
from simstudy.imputers.run import run_imputer
from simstudy.imputers.traits import Traits

from ._resampling.estimators import Resampling, Several
from ._resampling.samples import resample_table


@dataclass(frozen=True)
class MiBoot(Resampling):
    imputations: Several = 10

    traits = Traits("Schomaker and Heumann (2018)")

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        completed = run_imputer(self.imputer, problem.table, self.imputations, rng, record)
        estimates, _, dfcom = problem.analyse(completed)
        variances = []
        for values in completed:
            table = Table(problem.table.columns, values)
            samples = (
                resample_table(table, self.imputer.setting("cluster"), rng)
                for _ in range(self.samples)
            )
            resampled = np.vstack([problem.analyse_one(s)[0] for s in samples])
            variances.append(problem.to_scale(resampled).var(axis=0, ddof=1))
        return estimates, np.array(variances), dfcom


METHOD = MiBoot
