"""The analysis of the data before any value was deleted: the best that any method could do."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.imputers.protocols import Estimator, Problem
from simstudy.imputers.traits import Traits


@dataclass(frozen=True)
class Full(Estimator):
    traits = Traits(sees_deleted=True)

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        return problem.analyse_one(problem.table)


METHOD = Full
