"""One replication: generate, ampute, and then for each arm impute, analyse and pool."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from time import process_time
from typing import Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.table import Completed, Table
from simstudy.errors import explain
from simstudy.pooling.rubin import rubin
from simstudy.study.method import Imputer, Record
from simstudy.study.scenario import Estimands
from simstudy.study.streams import stream

STATISTICS = ("estimate", "se", "df", "ci_low", "ci_high", "fmi")


@dataclass(frozen=True)
class Arm:
    name: str
    imputer: Imputer
    m: int


@dataclass
class Outcome:
    """One arm's replication: `STATISTICS` × estimands, or else the stage and cause of failure."""

    statistics: Floats | None = None
    stage: str | None = None
    error: str | None = None
    events: Mapping[str, int] | None = None
    impute_seconds: float = 0.0
    analyse_seconds: float = 0.0


@dataclass(frozen=True)
class Sampling:
    """How the data of one combination of a scenario's factors arise and go missing."""

    seed: int
    scenario: str
    levels: Mapping[str, Any]
    design: Any
    generate: Callable[..., Any]
    ampute: Callable[..., Any]

    def stream(self, rep: int, *stage: str) -> np.random.Generator:
        return stream(self.seed, self.scenario, self.levels, rep, *stage)

    def complete_data(self, rep: int) -> Table:
        data = self.generate(self.design, self.stream(rep, "generate"))
        if isinstance(data, Table):
            return data
        from simstudy.data.frames import from_frame  # Workers load pandas only if needed.

        return from_frame(data)

    def incomplete_data(self, rep: int, complete: Table) -> Table:
        missing = self.ampute(self.design, complete, self.stream(rep, "ampute"))
        return complete.without(np.asarray(missing, dtype=bool))


@dataclass(frozen=True)
class Cell:
    """All that a worker needs of a scenario, at one combination of its factors."""

    sampling: Sampling
    analyse: Callable[..., Any]
    estimands: Estimands
    small_sample_df: bool


def replicate(cell: Cell, rep: int, arms: Sequence[Arm]) -> list[Outcome]:
    """Each arm's outcome on the same incomplete data. A failure is an outcome too."""
    stage = "generate"
    try:
        complete = cell.sampling.complete_data(rep)
        stage = "ampute"
        table = cell.sampling.incomplete_data(rep, complete)
    except Exception as error:
        return [Outcome(stage=stage, error=explain(error)) for _ in arms]
    return [_run_arm(cell, rep, arm, table) for arm in arms]


def _run_arm(cell: Cell, rep: int, arm: Arm, table: Table) -> Outcome:
    record = Record()
    outcome, stage = Outcome(events=record.events), "impute"
    started = process_time()
    try:
        rng = cell.sampling.stream(rep, "impute", arm.name)
        completed = arm.imputer.impute(table, arm.m, rng, record)
        outcome.impute_seconds, stage = process_time() - started, "analyse"
        estimates, variances, dfcom = _analyse(cell, completed, record)
        stage = "pool"
        outcome.statistics = _pool(cell, estimates, variances, dfcom)
    except Exception as error:
        outcome.stage, outcome.error = stage, explain(error)
    if stage == "impute":
        outcome.impute_seconds = process_time() - started
    else:
        outcome.analyse_seconds = process_time() - started - outcome.impute_seconds
    return outcome


def _analyse(cell: Cell, completed: Completed, record: Record) -> tuple[Floats, Floats, Floats]:
    """The checked result of the analysis, with the estimates on their pooling scale."""
    answer = cell.analyse(cell.sampling.design, completed, record)
    estimates, variances, dfcom = (np.asarray(part, dtype=np.float64) for part in answer)
    estimands = cell.estimands
    shape = (completed.m, len(estimands.names))
    if estimates.shape != shape or variances.shape != shape:
        raise ValueError(f"the estimates and variances must be m × estimands, that is {shape}")
    estimates = estimands.to_pooling_scale(estimates)
    usable = (np.isfinite(variances) & (variances >= 0)) | ~estimands.has_variance
    for what, fine in (("estimate", np.isfinite(estimates)), ("variance", usable)):
        if not fine.all():
            raise ValueError(f"no finite {what} of {estimands.names[fine.all(axis=0).argmin()]}")
    if not ((dfcom > 0) | ~estimands.has_variance).all():
        raise ValueError("the complete-data degrees of freedom must be positive")
    return estimates, np.where(estimands.has_variance, variances, np.nan), dfcom


def _pool(cell: Cell, estimates: Floats, variances: Floats, dfcom: Floats) -> Floats:
    exact = cell.small_sample_df or len(estimates) == 1
    pooled = rubin(estimates, variances, dfcom if exact else np.inf)
    if not np.isfinite(pooled.se[cell.estimands.has_variance]).all():
        raise ValueError("a pooled variance is too large to be finite")
    natural = cell.estimands.from_pooling_scale
    estimate, low, high = natural(np.array([pooled.estimate, pooled.ci_low, pooled.ci_high]))
    return np.array([estimate, pooled.se, pooled.df, low, high, pooled.fmi])
