"""Available-case analysis: for each estimand, the rows in which its own columns are observed.

An estimand that does not declare its `columns` counts as using them all.
"""

from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.data.table import Table
from simstudy.imputers.protocols import Estimator, Problem


@dataclass(frozen=True)
class Available(Estimator):
    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        table = problem.table
        if problem.analyse_with_gaps is not None:
            return problem.analyse_with_gaps(table)
        sharing: dict[frozenset[int], list[int]] = {}
        for k, names in enumerate(problem.columns):
            used = map(table.position, names or table.names)
            sharing.setdefault(frozenset(table.gaps.keys() & used), []).append(k)
        # The analysis wants whole rows. What stands in the columns that an estimand does not use
        # cannot matter to it.
        padded = table.values.copy()
        for j, rows in table.gaps.items():
            padded[rows, j] = rng.choice(table.observed(j), len(rows))
        results = np.empty((3, len(problem.columns)))
        for incomplete, estimands in sharing.items():
            kept = ~np.isnan(table.values[:, sorted(incomplete)]).any(axis=1)
            if not kept.any():
                names_used = ", ".join(table.names[j] for j in sorted(incomplete))
                raise ValueError(f"no row has all of {names_used}")
            estimates, variances, dfcom = problem.analyse_one(Table(table.columns, padded[kept]))
            answer = np.array(np.broadcast_arrays(estimates[0], variances[0], dfcom))
            results[:, estimands] = answer[:, estimands]
        return results[:1], results[1:2], results[2]


METHOD = Available
