"""The analysis of the data before any value was deleted: the best that any method could do."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simstudy.data.table import Table
from simstudy.study.method import Estimates, Problem, Record


@dataclass(frozen=True)
class Full:
    sees_deleted: ClassVar[bool] = True

    def check(self, table: Table) -> None:
        """Any columns will do."""

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        return problem.analyse_one(problem.table)


METHOD = Full
