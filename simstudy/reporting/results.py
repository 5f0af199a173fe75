"""A request's results, derived from the store."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.config.catalogue import load_reference
from simstudy.errors import UserError
from simstudy.measures.comparison import compare, read_published
from simstudy.measures.performance import MEASURES, Measure, Replications
from simstudy.measures.summary import summarise
from simstudy.reporting import columns
from simstudy.storage.manifest import ArmEntry, CellEntry, Request
from simstudy.storage.store import Store, Stored
from simstudy.study.scenario import Estimands, Scenario

_BATCH_ROWS = 2**17


class Results:
    """The data frames `summary`, `estimates`, `comparison`, `failures`, `events` and `timing`.

    Each is read from the store when first used. All but `estimates` hold in memory only one arm's
    replications in one cell at a time, beside the reference's.
    """

    def __init__(self, out: Path, run: int | None = None, scenario: Scenario | None = None) -> None:
        self.out, self._store = out, Store(out.absolute())
        requests = self._store.requests()
        if not requests:
            raise UserError(f"{out} holds no results: it has no store/manifest.json.")
        if run is not None and not 1 <= run <= len(requests):
            raise UserError(f"There is no run {run} in {out}: its runs are 1 to {len(requests)}.")
        self.run, self.n_runs = run or len(requests), len(requests)
        self.request: Request = requests[self.run - 1]
        self.notices: list[str] = []
        self.scenario = scenario or self._load_scenario()

    def __repr__(self) -> str:
        arms = ", ".join(arm.name for arm in self.request.arms)
        return (
            f"<{self.request.scenario} in {self.out}: {self.request.n_reps} replications of {arms}>"
        )

    def _load_scenario(self) -> Scenario | None:
        try:
            if self.request.study is None:
                raise UserError("The scenario was passed as an object.")
            return load_reference(self.request.study)
        except UserError as error:
            self.notices.append(f"{error} Its own measures, layouts and comparison are left out.")
            return None

    @cached_property
    def _estimands(self) -> dict[str, Estimands]:
        return {cell.key: self._store.estimands(cell.key) for cell in self.request.cells}

    @cached_property
    def truths(self) -> list[dict[str, float]]:
        """For each cell, the true value of each estimand."""
        each = (self._estimands[cell.key] for cell in self.request.cells)
        return [dict(zip(e.names, e.truth.tolist(), strict=True)) for e in each]

    @cached_property
    def _measures(self) -> dict[str, Measure]:
        return {**MEASURES, **(self.scenario.measures if self.scenario else {})}

    def _read(self, cell: CellEntry, arm: ArmEntry) -> Stored:
        n_estimands = len(self._estimands[cell.key].names)
        return self._store.read(cell.key, arm.key, self.request.n_reps, n_estimands)

    @cached_property
    def _frames(self) -> dict[str, pd.DataFrame]:
        """All the small tables, from one pass over the store."""
        names = {"summary": columns.SUMMARY, "failures": columns.FAILURES}
        names |= {"events": columns.EVENTS, "timing": columns.TIMING}
        parts: dict[str, list[pd.DataFrame]] = {name: [] for name in names}
        for cell in self.request.cells:
            estimands = self._estimands[cell.key]
            chosen = [
                self._read(cell, a) for a in self.request.arms if a.name == self.request.reference
            ]
            reference = (
                Replications(estimands, chosen[0].reps, **chosen[0].statistics) if chosen else None
            )
            for arm in self.request.arms:
                stored = chosen[0] if arm.name == self.request.reference else self._read(cell, arm)
                replications = Replications(estimands, stored.reps, **stored.statistics)
                summary = summarise(replications, reference, self._measures)
                frames = {
                    "summary": summary.assign(n_failed=stored.n_failed),
                    **_logged(stored.log),
                }
                keys = {"scenario": self.request.scenario, **cell.levels, "method": arm.name}
                for name, frame in frames.items():
                    parts[name].append(frame.assign(**keys))
        keys_first = ["scenario", *self.request.factors]
        return {n: pd.concat(parts[n], ignore_index=True)[keys_first + names[n]] for n in names}

    @property
    def summary(self) -> pd.DataFrame:
        return self._frames["summary"]

    @property
    def failures(self) -> pd.DataFrame:
        return self._frames["failures"]

    @property
    def events(self) -> pd.DataFrame:
        return self._frames["events"]

    @property
    def timing(self) -> pd.DataFrame:
        return self._frames["timing"]

    @property
    def n_absent(self) -> int:
        """Replications of arms that were asked for but are not in the store, as after a stop."""
        return int((self.request.n_reps - self.timing["n_reps"]).sum())

    @cached_property
    def comparison(self) -> pd.DataFrame:
        scenario = self.scenario
        published = read_published(scenario.published if scenario else None, self.request.scenario)
        truths = [{e.name: e.truth for e in cell.each} for cell in self._estimands.values()]
        proportions = [name for name, measure in self._measures.items() if measure.proportion]
        return compare(self.request, published, self.summary, truths, proportions)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return pa.concat_tables(self.estimate_batches()).to_pandas()

    def estimate_batches(self) -> Iterator[pa.Table]:
        """The estimates by cell, arm and replication, cut in the same way however they were run."""
        request = self.request
        levels = pa.Table.from_pylist(
            [{"scenario": request.scenario, **c.levels} for c in request.cells]
        )
        for position, cell in enumerate(request.cells):
            estimands = self._estimands[cell.key]
            k = len(estimands.names)
            step = max(_BATCH_ROWS // k, 1)
            for arm in request.arms:
                stored = self._read(cell, arm)
                for start in range(0, max(len(stored.reps), 1), step):
                    reps = stored.reps[start : start + step]
                    which = np.tile(np.arange(k), len(reps))
                    data: dict[str, Any] = {
                        name: pa.repeat(levels[name][position], len(which))
                        for name in levels.column_names
                    }
                    data["rep"] = np.repeat(reps, k)
                    data["method"] = pa.repeat(arm.name, len(which))
                    data["estimand"] = pa.array(estimands.names).take(which)
                    data["truth"] = estimands.truth[which]
                    for name, values in stored.statistics.items():
                        data[name] = pa.array(
                            values[start : start + step].ravel(), from_pandas=True
                        )
                    yield pa.table(data)


def _logged(log: pa.Table) -> dict[str, pd.DataFrame]:
    """The failures, events and timing of one arm in one cell."""
    totals, reps = Counter[str](), Counter[str]()
    for chunk in log["events"].chunks:
        for event, count in zip(chunk.keys.to_pylist(), chunk.items.to_pylist(), strict=True):
            totals[event] += count
            reps[event] += 1
    events = [(event, totals[event], reps[event]) for event in sorted(totals)]
    seconds = {name: log[name].to_numpy().sum() for name in ("impute_seconds", "analyse_seconds")}
    return {
        "failures": log.filter(log["error"].is_valid())
        .select(["rep", "stage", "error"])
        .to_pandas(),
        "events": pd.DataFrame(events, columns=columns.EVENTS[1:]).astype(
            {"count": int, "n_reps": int}
        ),
        "timing": pd.DataFrame([{"n_reps": len(log), **seconds}]),
    }
