"""Complete-case analysis: the rows that have no missing value, without imputing."""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.data.table import Table
from simstudy.imputers.protocols import Estimator, Problem


@dataclass(frozen=True)
class CompleteCase(Estimator):
    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        table = problem.table
        complete = ~np.isnan(table.values).any(axis=1)
        if not complete.any():
            raise ValueError("no row is complete")
        return problem.analyse_one(Table(table.columns, table.values[complete]))


METHOD = CompleteCase
