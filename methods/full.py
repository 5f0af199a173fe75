"""The analysis of the data before any value was deleted: the best that any method could do."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.data.table import Table
from simstudy.imputers.protocols import Problem


@dataclass(frozen=True)
class Full:
    sees_deleted: ClassVar[bool] = True

    def check(self, table: Table) -> None:
        """Any columns will do."""

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        return problem.analyse_one(problem.table)


METHOD = Full
