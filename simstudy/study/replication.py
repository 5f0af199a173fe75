"""One replication: generate, ampute, and then for each arm impute, analyse and pool."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from time import perf_counter, process_time
from traceback import format_exc
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

import numpy as np

from simstudy.analysis.estimands.declared import Estimands
from simstudy.analysis.pooling.rules import Rule, pool_by
from simstudy.base.arrays import Estimates, Floats
from simstudy.base.errors import explain
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import Estimator, Imputer, Problem
from simstudy.imputers.run import run_imputer

if TYPE_CHECKING:  # They bring every model with them, and reading a store needs none.
    from simstudy.study.fitting import Tests
    from simstudy.study.sampling import Sampling

STATISTICS = ("estimate", "se", "df", "ci_low", "ci_high", "fmi")


@dataclass(frozen=True)
class Arm:
    """A method under its name in a study, with its imputations. An estimator has none.

    Its stored results depend on `files`, beside those in the traits of its method.
    """

    name: str
    imputer: Imputer | Estimator
    m: int | Literal["percent"] | None
    files: tuple[Path, ...] = ()


@dataclass
class Outcome:
    """One arm's replication: `STATISTICS` × estimands, or else the stage and cause of failure.

    `incomplete_rows` and `missing_cells` are the shares that the amputation left. The seconds are
    CPU time, but `clock_seconds` is how long the imputation took on the clock. `scores` go by
    their keys in the store.
    """

    statistics: Floats | None = None
    stage: str | None = None
    error: str | None = None
    events: Mapping[str, int] | None = None
    impute_seconds: float = 0.0
    analyse_seconds: float = 0.0
    traceback: str | None = None
    incomplete_rows: float | None = None
    missing_cells: float | None = None
    clock_seconds: float | None = None
    scores: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Scored:
    """What an arm's scores are computed from. `fresh` draws another complete data set.

    `completed` has the tables that were analysed, if any were, and `imputed` says whether they are
    imputations of `incomplete`.
    """

    complete: Table
    incomplete: Table
    completed: Completed | None
    imputed: bool
    fresh: Callable[[], Table]


@runtime_checkable
class _TakesGaps(Protocol):
    def with_gaps(self, design: Any, data: Table, record: Record) -> Estimates: ...


@runtime_checkable
class _TakesWeights(Protocol):
    def weighted(self, design: Any, table: Table, weights: Floats) -> Estimates | None: ...


@dataclass(frozen=True)
class Cell:
    """All that a worker needs of a scenario, at one combination of its factors."""

    sampling: "Sampling"
    analyse: Callable[..., Any]
    estimands: Estimands
    pooling: Rule
    tests: "Tests | None" = None
    scoring: Callable[[Scored, Record], Mapping[str, float]] | None = None

    @cached_property
    def other_analyses(self) -> tuple[Callable[..., Any] | None, Callable[..., Any] | None]:
        """The analysis of a table with gaps, and of weighted rows, where it has those forms."""
        analyse = self.analyse
        return (
            analyse.with_gaps if isinstance(analyse, _TakesGaps) else None,
            analyse.weighted if isinstance(analyse, _TakesWeights) else None,
        )


def replicate(cell: Cell, rep: int, arms: Sequence[Arm]) -> list[Outcome]:
    """Each arm's outcome on the same incomplete data. A failure is an outcome too."""
    return list(outcomes_in_turn(cell, rep, arms))


def outcomes_in_turn(
    cell: Cell, rep: int, arms: Sequence[Arm], starting: Callable[[], None] | None = None
) -> Iterator[Outcome]:
    """`starting` is called as each arm begins on the data."""
    stage = "generate"
    try:
        complete = cell.sampling.complete_data(rep)
        stage = "ampute"
        table = cell.sampling.incomplete_data(rep, complete)
    except (Exception, SystemExit) as error:
        yield from (
            Outcome(stage=stage, error=explain(error), traceback=format_exc()) for _ in arms
        )
        return
    gaps = np.isnan(table.values)
    counts = np.count_nonzero(gaps.any(axis=1)), np.count_nonzero(gaps) / gaps.shape[1]
    incomplete_rows, missing_cells = (float(count / max(len(table), 1)) for count in counts)
    for arm in arms:
        if starting:
            starting()
        outcome = _run_arm(cell, rep, arm, complete, table)
        outcome.incomplete_rows, outcome.missing_cells = incomplete_rows, missing_cells
        yield outcome


def _run_arm(cell: Cell, rep: int, arm: Arm, complete: Table, incomplete: Table) -> Outcome:
    record, method = Record(design=cell.sampling.design), arm.imputer
    table = complete if method.traits.sees_deleted else incomplete
    outcome, stage = Outcome(events=record.events), "analyse" if arm.m is None else "impute"
    started, on_the_clock = process_time(), perf_counter()
    try:
        rng = cell.sampling.stream(rep, "impute", arm.name)
        analysed: deque[tuple[Completed, Estimates]] = deque(maxlen=1)
        problem = _problem(cell, table, record, analysed.append)
        if isinstance(method, Estimator):
            answer = method.estimate(problem, rng, record)
        else:
            m = arm.m if isinstance(arm.m, int) else percent_incomplete(table)
            completed = run_imputer(method, table, m, rng, record)
            outcome.impute_seconds, stage = process_time() - started, "analyse"
            outcome.clock_seconds = perf_counter() - on_the_clock
            answer = problem.analyse(completed)
        checked = _usable(cell.estimands.without_tests, *answer)
        stage = "pool"
        statistics = _pool(cell, *checked)
        # An estimator has tables too, if its answer is the analysis of some.
        tables = next((data for data, own in analysed if own is answer), None)
        if cell.tests:
            tested = np.full((len(STATISTICS), len(cell.tests.each)), np.nan)
            tested[0] = cell.tests.p_values(cell.sampling.design, tables, record)
            statistics = np.hstack([statistics, tested])
        outcome.statistics = statistics
    except (Exception, SystemExit) as error:
        outcome.stage, outcome.error, outcome.traceback = stage, explain(error), format_exc()
    if stage == "impute":
        outcome.impute_seconds = process_time() - started
    else:
        outcome.analyse_seconds = process_time() - started - outcome.impute_seconds
    outcome.impute_seconds += record.outside_seconds
    if cell.scoring and outcome.error is None:
        fresh = partial(cell.sampling.fresh_data, rep)
        scored = Scored(complete, incomplete, tables, isinstance(method, Imputer), fresh)
        outcome.scores = cell.scoring(scored, record)
    return outcome


def percent_incomplete(table: Table) -> int:
    """As many imputations as the percentage of incomplete rows, and two at least."""
    return max(round(100 * (len(table.incomplete_rows) / len(table))), 2)


def _problem(
    cell: Cell, table: Table, record: Record, note: Callable[[tuple[Completed, Estimates]], None]
) -> Problem:
    """`note` is told of each analysis of completed tables."""
    estimands = cell.estimands.without_tests

    def analyse(completed: Completed) -> Estimates:
        note((completed, answer := shaped(cell.analyse, completed)))
        return answer

    def shaped(analysis: Callable[..., Any], data: Completed | Table) -> Estimates:
        answer = analysis(cell.sampling.design, data, record)
        estimates, variances, dfcom = (np.asarray(part, dtype=np.float64) for part in answer)
        shape = (data.m if isinstance(data, Completed) else 1, len(estimands.names))
        if estimates.shape != shape or variances.shape != shape:
            raise ValueError(f"the estimates and variances must be m × estimands, that is {shape}")
        return estimates, variances, dfcom

    with_gaps, weighted = cell.other_analyses
    columns = [estimand.columns for estimand in estimands.each]
    return Problem(
        table,
        analyse,
        with_gaps and partial(shaped, with_gaps),
        columns,
        weighted and partial(weighted, cell.sampling.design),
        estimands.to_pooling_scale,
        estimands.from_pooling_scale,
        estimands.names,
    )


def _usable(estimands: Estimands, estimates: Floats, variances: Floats, dfcom: Floats) -> Estimates:
    """The checked result of the analysis, with the estimates on their pooling scale."""
    estimates = estimands.to_pooling_scale(estimates)
    absent = estimands.optional & np.isnan(estimates)
    usable = (np.isfinite(variances) & (variances >= 0)) | ~estimands.has_variance
    for what, fine in (("estimate", np.isfinite(estimates) | absent), ("variance", usable)):
        if not fine.all():
            raise ValueError(f"no finite {what} of {estimands.names[fine.all(axis=0).argmin()]}")
    if not ((dfcom > 0) | ~estimands.has_variance).all():
        raise ValueError("the complete-data degrees of freedom must be positive")
    return estimates, np.where(estimands.has_variance, variances, np.nan), dfcom


def _pool(cell: Cell, estimates: Floats, variances: Floats, dfcom: Floats) -> Floats:
    estimands = cell.estimands.without_tests
    pooled = pool_by(cell.pooling, estimates, variances, dfcom)
    if not np.isfinite(pooled.se[estimands.has_variance]).all():
        raise ValueError("a pooled variance is too large to be finite")
    natural = estimands.from_pooling_scale
    estimate, low, high = natural(np.array([pooled.estimate, pooled.ci_low, pooled.ci_high]))
    return np.array([estimate, pooled.se, pooled.df, low, high, pooled.fmi])
