"""Inverse probability weighting: the complete rows, weighted by 1 / P(complete).

Shepherd and Chen (2025). The probability comes from a logistic regression on `predictors`, by
default all the columns without gaps. The variance is the sandwich, after each row's influence is
regressed on its logistic scores, which credits the estimation of the weights. `weights="known"`
leaves that out, and errs on the wide side.

An analysis that cannot weight its rows gets each row repeated in proportion to its weight. Its
variance then comes from `samples` bootstrap samples, each with its own weights.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simstudy.base.arrays import Bools, Estimates, Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Table
from simstudy.imputers.protocols import Estimator, Problem
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.logit import fit_logit

_COPIES = 8
"""Of a row of average weight. Rounding the copies adds under 0.3% to the variance."""


@dataclass(frozen=True)
class Ipw(Estimator):
    predictors: list[str] | None = None
    weights: Literal["estimated", "known"] = "estimated"
    samples: Annotated[int, Field(ge=10)] = 100

    traits = Traits("Horvitz and Thompson (1952)")

    def check(self, table: Table) -> None:
        for name in self.predictors or ():
            if table.position(name) in table.gaps:
                raise UserError(
                    f"ipw cannot predict from {name}, which has gaps. chained would do."
                )

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        table = problem.table
        self.check(table)
        complete = np.asarray(~np.isnan(table.values).any(axis=1))
        if not complete.any():
            raise ValueError("no row is complete")
        whole = [name for j, name in enumerate(table.names) if j not in table.gaps]
        names = whole if self.predictors is None else self.predictors
        design = DesignMatrix(table)
        x = design.take(np.arange(len(table)), design.terms(map(table.position, names)))
        p, rows = _probability(x, complete, record), Table(table.columns, table.values[complete])
        answer = problem.analyse_weighted and problem.analyse_weighted(rows, 1 / p[complete])
        if not answer:
            record.count("the analysis takes no weights, so rows were repeated and bootstrapped")
            return self._by_repeating(problem, x, complete, p, rng, record)
        estimates, own, dfcom = answer
        influence = np.zeros((own.shape[1], len(table)))
        influence[:, complete] = own.T
        if self.weights == "estimated":
            scores = x * (complete - p)[:, None]
            return (
                estimates,
                np.array([[fit_linear(scores, each).rss for each in influence]]),
                dfcom,
            )
        return estimates, (influence**2).sum(axis=1)[None], dfcom

    def _by_repeating(
        self,
        problem: Problem,
        x: Floats,
        complete: Bools,
        p: Floats,
        rng: np.random.Generator,
        record: Record,
    ) -> Estimates:
        table, n = problem.table, len(x)

        def analyse(rows: Ints, p: Floats) -> Floats:
            rows, total = rows[complete[rows]], (1 / p[complete[rows]]).cumsum()
            ends = np.floor(total * (_COPIES * len(rows) / total[-1]) + rng.random())
            repeated = rows.repeat(np.diff(ends, prepend=0).astype(int))
            return problem.analyse_one(Table(table.columns, table.values[repeated]))[0]

        resampled = []
        for _ in range(self.samples):
            rows = rng.integers(n, size=n)
            known = self.weights == "known"
            own = p[rows] if known else _probability(x[rows], complete[rows], record)
            resampled.append(problem.to_scale(analyse(rows, own)))
        variances = np.var(resampled, axis=0, ddof=1)
        return analyse(np.arange(n), p), variances, np.array(self.samples - 1.0)


def _probability(x: Floats, complete: Bools, record: Record) -> Floats:
    if complete.all():
        return np.ones(len(x))
    fit = fit_logit(x, complete.astype(np.float64))
    record.count("logit fit did not converge", not fit.converged)
    return np.exp(-np.logaddexp(0, -x @ fit.coef[0]))


METHOD = Ipw
