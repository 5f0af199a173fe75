"""A user's function from an incomplete data frame to estimates, as an estimator."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis.results import read
from simstudy.base.arrays import Estimates, Floats
from simstudy.base.events import Record
from simstudy.data.frames import from_frame, to_frame
from simstudy.imputers.adapters.base import Adapter
from simstudy.imputers.adapters.isolation import isolated
from simstudy.imputers.protocols import Estimator, Problem


@dataclass(frozen=True)
class EstimatorAdapter(Adapter, Estimator):
    """Calls `source(data, rng, fit=…)`, where `fit` is the study's analysis of one data frame.

    The answer is what an analysis may return, or a list of such answers, which are then pooled.
    """

    def validate(self, prefix: str) -> None:
        self._bind(2, prefix, fit=None)

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        def fit(data: pd.DataFrame) -> dict[str, tuple[float, ...]]:
            table = from_frame(data, problem.table.columns)
            if table.gaps:
                raise ValueError(f"fit was given gaps in column {table.names[min(table.gaps)]}")
            estimates, variances, dfcom = problem.analyse_one(table)
            numbers = np.transpose(np.broadcast_arrays(estimates[0], variances[0], dfcom))
            return dict(zip(problem.names, map(tuple, numbers.tolist()), strict=True))

        function, settings = self.fresh(), deepcopy(dict(self.settings))
        with isolated(rng, record):
            answer = self.call(function, record, to_frame(problem.table), rng, fit=fit, **settings)
        each = np.array(
            [_numbers(one, problem) for one in (answer if isinstance(answer, list) else [answer])]
        )
        return each[:, 0], each[:, 1], each[:, 2].min(axis=0)


def _numbers(answer: Any, problem: Problem) -> Floats:
    """(estimate, variance, df) × estimands. An estimand that the answer lacks has NaN."""
    result = read(answer)
    fit = result.fit
    estimates = np.where(fit.aliased, np.nan, fit.coef)
    by_name = dict(
        zip(result.names, np.broadcast(estimates, fit.variances, fit.dfcom), strict=True)
    )
    return np.transpose([by_name.get(name, (np.nan, np.nan, np.inf)) for name in problem.names])
