"""A request's results, derived from the store."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from simstudy.base.console import counted
from simstudy.base.errors import UserError, unknown
from simstudy.measures.columns import SCORES
from simstudy.measures.comparison import compare
from simstudy.measures.performance import MEASURES, Replications
from simstudy.measures.published import read_published
from simstudy.measures.scores.summary import DIFFERENCE, summarise_score
from simstudy.reporting.digest import Digest, estimate_batches
from simstudy.reporting.leaderboard.standings import Standings
from simstudy.reporting.performance import MeasureTable, measure_table
from simstudy.reporting.presentation import Presentation
from simstudy.reporting.selection import Names, select
from simstudy.storage.cells import StoredCell
from simstudy.storage.chunks import Stored
from simstudy.storage.store import Store
from simstudy.study.request import ArmEntry, CellEntry

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEPT_BYTES = 2**24
"""So much of the store is kept from the first pass, which spares a small run any other."""


class Results:
    """The results of a study, as `run` and `load` return them.

    Its data frames are summary, leaderboard, estimates, comparison, scores, failures, events,
    timing and precision. Each is read from the store when first used. All but `estimates` hold in
    memory only one arm's replications in one cell at a time, beside the reference's.
    """

    def __init__(
        self, out: Path, run: int | None, scenario: Presentation | None, notices: Sequence[str] = ()
    ) -> None:
        self.out, self._store = out, Store(out)
        self.run, self.request = self._store.request(run)
        self.n_runs = len(self._store.requests())
        self.scenario, self._notices = scenario, notices
        self._measures = {**MEASURES, **(self.scenario.measures if self.scenario else {})}
        self._cells = {
            cell.key: StoredCell(self._store, self.request, position)
            for position, cell in enumerate(self.request.cells)
        }
        self._digested: Digest | None = None
        self._kept: dict[tuple[int, str], Stored] = {}

    def __repr__(self) -> str:
        arms = ", ".join(arm.name for arm in self.request.arms)
        return (
            f"<{self.request.scenario} in {self.out}: {self.request.n_reps} replications of {arms}>"
        )

    def _scan(self) -> Iterator[tuple[StoredCell, str, Stored]]:
        """One pass over the store. The first to reach its end leaves all the small tables."""
        digest = None if self._digested else Digest(self.request, self._measures)
        room = _KEPT_BYTES
        for cell in self._cells.values():
            whole = cell.counted(self._measures)
            for arm, one in zip(cell.arms, whole.arms, strict=True):
                name = self.request.arms[arm].name
                if digest:
                    digest.add_arm(cell, name, one, whole.reference)
                    room -= one.stored.log.nbytes
                    room -= sum(values.nbytes for values in one.stored.statistics.values())
                    if room > 0:
                        self._kept[cell.position, name] = one.stored
                yield cell, name, one.stored
            if digest:
                digest.add_precision(cell, whole.precision)
        self._digested = self._digested or digest

    @property
    def _digest(self) -> Digest:
        if not self._digested:
            for _ in self._scan():
                pass
        assert self._digested
        return self._digested

    @property
    def summary(self) -> pd.DataFrame:
        return self._digest.frames["summary"]

    @property
    def failures(self) -> pd.DataFrame:
        return self._digest.frames["failures"]

    @property
    def events(self) -> pd.DataFrame:
        return self._digest.frames["events"]

    @property
    def timing(self) -> pd.DataFrame:
        return self._digest.frames["timing"]

    @property
    def precision(self) -> pd.DataFrame:
        """A row for each cell and each measure in `target_mcse`."""
        return self._digest.frames["precision"]

    @property
    def scores(self) -> pd.DataFrame:
        """Each score of the imputed values that the run asked for, by cell and arm."""
        return self.paired_scores.drop(columns=DIFFERENCE)

    @cached_property
    def paired_scores(self) -> pd.DataFrame:
        """`scores`, with each arm's paired difference from the reference."""
        request, rows = self.request, []
        for cell in request.cells if request.scores else ():
            arms = [request.arms[arm] for arm in self._cells[cell.key].arms]
            stored = {arm.name: self.stored(cell, arm) for arm in arms}
            for name, key in request.scores.items() if arms else ():
                values = {arm: pd.Series(one.score(key), one.reps) for arm, one in stored.items()}
                labels = {"scenario": request.scenario, **cell.levels, "score": name}
                rows += [labels | row for row in summarise_score(values, request.reference)]
        return pd.DataFrame(rows, columns=["scenario", *request.factors, *SCORES, *DIFFERENCE])

    def table(
        self,
        measures: Names = None,
        digits: int | None = None,
        *,
        estimands: Names = None,
        methods: Names = None,
        where: Mapping[str, Any] | None = None,
        across: str | None = None,
    ) -> MeasureTable:
        """Performance measures with their Monte Carlo errors, by cell, estimand and arm.

        The result is a data frame, whose `to_latex(path, caption=…, label=…)` sets it for a paper.

        Args:
            measures: Those of `summary`, `incomplete_rows` or `missing_cells`. By default: bias,
                both standard errors, coverage, power, the scenario's own measures and tests, and
                the share of incomplete rows.
            digits: The decimals. By default they follow the errors.
            estimands: Only these, in this order.
            methods: Only these arms, in this order.
            where: Only the cells with these levels, such as `{"n": [100, 500]}`.
            across: A factor, "method" or "estimand", whose levels stand side by side.
        """
        rows = self.selected(estimands, methods, where)
        return measure_table(self, rows, measures, digits, across)

    def plot(
        self,
        kind: str = "lollipop",
        measures: Names = None,
        *,
        estimands: Names = None,
        methods: Names = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Figure":
        """A matplotlib figure: lollipop, zip, nested_loop, leaderboard, or one of the scenario's.

        The first three take `estimands`, `methods` and `where` as `table` does. `measures` replace
        the usual panels of a lollipop or nested-loop plot.
        """
        from simstudy.reporting.layouts import all_figures
        from simstudy.reporting.plots import kinds

        if (name := "zip_plot" if kind == "zip" else kind) in kinds.CAPTIONS:
            rows = self.selected(estimands, methods, where)
            return kinds.plot(self, name, rows, measures, estimands is not None or bool(where))
        if kind not in (figures := all_figures(self)):
            raise unknown("plot", kind, ["lollipop", "zip", "nested_loop", *figures])
        if any(part is not None for part in (measures, estimands, methods, where)):
            raise UserError(f"The plot {kind} is of the whole run, and takes no selection.")
        return figures[kind]

    def selected(
        self, estimands: Names = None, methods: Names = None, where: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Rows of `summary`, where each estimand also has the shares that went missing."""
        summary, keys = self.summary, ["scenario", *self.request.factors, "method"]
        each = summary[[*keys, "estimand"]].drop_duplicates()
        missing = each.merge(self._digest.frames["missing"], on=keys)
        rows = pd.concat([summary, missing], ignore_index=True)
        return select(rows, self.request.factors, estimands, methods, where)

    @property
    def n_absent(self) -> int:
        """Replications of arms that are due but are not in the store, as after a stop."""
        return self._digest.n_absent

    @property
    def partial(self) -> bool:
        """Whether this is only a part of the study: an unfinished run, or a shard."""
        return bool(self.n_absent or self.request.shard)

    @property
    def fewest_reps(self) -> int:
        """`n_reps`, or the fewest that a cell has where the run is partial or has a target."""
        if self.partial or self.request.target_mcse:
            return int(self.timing["n_reps"].min())
        return self.request.n_reps

    @property
    def extent(self) -> str:
        """The number of replications behind the results, in words."""
        request, text = self.request, str(self.request.n_reps)
        if request.shard:
            text = "shard {}/{} of ".format(*request.shard) + text
        elif request.target_mcse:
            sizes = self.precision["n_reps"]
            text = " to ".join(map(str, sorted({sizes.min(), sizes.max()})))
        return f"{text} (partial)" if self.n_absent else text

    @property
    def notices(self) -> list[str]:
        """Where the results are other than what was asked for."""
        notices = [*self._notices, *self._digest.notices()]
        if damaged := self._store.damaged:
            notices.append(f"Left out {counted(len(damaged), 'damaged file')}: {min(damaged)}")
        return notices

    @cached_property
    def truths(self) -> list[dict[str, float]]:
        """Each estimand's true value, for each of `request.cells`."""
        return [{e.name: e.truth for e in cell.estimands.each} for cell in self._cells.values()]

    @cached_property
    def comparison(self) -> pd.DataFrame:
        scenario = self.scenario
        published = read_published(scenario.published if scenario else None, self.request.scenario)
        proportions = [name for name, measure in self._measures.items() if measure.proportion]
        return compare(self.request, published, self.summary, self.truths, proportions)

    @cached_property
    def standings(self) -> Standings:
        return Standings(self.request, self.logged)

    @property
    def leaderboard(self) -> pd.DataFrame:
        """The arms in order of merit. It is empty if there is only one."""
        return self.standings.overall

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return pa.concat_tables(self.estimate_batches()).to_pandas()

    def estimate_batches(self) -> Iterator[pa.Table]:
        """The estimates by cell, arm and replication, cut in the same way however they were run."""
        request = self.request
        levels = pa.Table.from_pylist(
            [{"scenario": request.scenario, **cell.levels} for cell in request.cells]
        )
        for cell, arm, stored in self._scan():
            keys = {name: levels[name][cell.position] for name in levels.column_names}
            yield from estimate_batches(keys, arm, cell.estimands, stored)

    def replications(self, cell: CellEntry, arm: ArmEntry) -> Replications:
        """An arm's replications in a cell, as far as `summary` counts them."""
        return self.logged(cell, arm)[0]

    def logged(self, cell: CellEntry, arm: ArmEntry) -> tuple[Replications, pa.Table]:
        """The same with their log, which has the failed ones too."""
        stored = self.stored(cell, arm)
        return self._cells[cell.key].replications(stored, arm.name), stored.log

    def stored(self, cell: CellEntry, arm: ArmEntry) -> Stored:
        """The same as the store has them, with their scores."""
        own = self._cells[cell.key]
        reps = own.reps[: self._digest.due.get((own.position, arm.name), 0)]
        stored = self._kept.get((own.position, arm.name))
        return own.read(self.request.arms.index(arm), reps) if stored is None else stored
