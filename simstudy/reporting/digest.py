"""The rows that an arm's stored replications in one cell add to each output table."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.analysis.estimands.declared import Estimands
from simstudy.base.console import counted
from simstudy.measures import columns
from simstudy.measures.performance import Measure, mean
from simstudy.measures.stopping import FIRST_LOOK, TRIAL, Precision
from simstudy.measures.summary import summarise
from simstudy.storage.cells import Counted, StoredCell
from simstudy.storage.chunks import LOST_STAGES, Stored
from simstudy.study.request import SEES_DELETED, Request

_BATCH_ROWS = 2**17
_FRAMES = {
    "summary": columns.SUMMARY,
    "failures": columns.FAILURES,
    "events": columns.EVENTS,
    "timing": columns.TIMING,
    "precision": columns.PRECISION,
    "missing": ["method", "measure", "value", "mcse"],
}
MISSING = ("incomplete_rows", "missing_cells")
"""The shares of a data set that went missing, which each replication logs."""


class Digest:
    """All that is small enough to keep of a pass over the store."""

    def __init__(self, request: Request, measures: Mapping[str, Measure]) -> None:
        self._request, self._measures = request, measures
        self._parts: dict[str, list[tuple[dict[str, Any], pd.DataFrame]]] = {n: [] for n in _FRAMES}
        self._against_full = any(
            arm.name == request.reference and SEES_DELETED in arm.parts for arm in request.arms
        )
        self._stopped = Counter[str]()
        self.due: dict[tuple[int, str], int] = {}
        self.n_absent = 0

    def add_arm(self, cell: StoredCell, arm: str, one: Counted, reference: Stored | None) -> None:
        stored, log = one.stored, one.stored.log
        against = cell.replications(reference) if reference else None
        summary = summarise(
            cell.replications(stored, arm), against, self._measures, self._against_full
        )
        seconds = {name: log[name].to_numpy().sum() for name in columns.TIMING[2:]}
        frames = {
            "summary": summary.assign(n_failed=stored.n_failed),
            "failures": stored.failures.select(["rep", "stage", "error"]).to_pandas(),
            "events": _events(log),
            "missing": _missing(log),
            "timing": pd.DataFrame([{"n_reps": len(log), **seconds}]),
        }
        for name, frame in frames.items():
            self._parts[name].append(({**cell.entry.levels, "method": arm}, frame))
        self.due[cell.position, arm] = one.due
        self.n_absent += one.due - len(log) + len(stored.unscored(self._request.scores.values()))
        self._stopped[arm] += one.stopped

    def add_precision(self, cell: StoredCell, precision: Precision | None) -> None:
        target = self._request.target_mcse
        seen = precision or Precision(0, target, dict.fromkeys(target, np.nan))
        rows = [(n, target[n], seen.mcse[n], seen.n_reps, seen.meets(n)) for n in target]
        frame = pd.DataFrame(rows, columns=columns.PRECISION)
        self._parts["precision"].append((cell.entry.levels, frame))

    @cached_property
    def frames(self) -> dict[str, pd.DataFrame]:
        frames = {}
        for name, parts in self._parts.items():
            keys = pd.DataFrame([{"scenario": self._request.scenario, **key} for key, _ in parts])
            keys = keys.loc[keys.index.repeat([len(frame) for _, frame in parts])]
            values = pd.concat([frame for _, frame in parts], ignore_index=True)
            whole = pd.concat([keys.reset_index(drop=True), values], axis=1)
            frames[name] = whole[["scenario", *self._request.factors, *_FRAMES[name]]]
        return frames

    def notices(self) -> Iterator[str]:
        if self.n_absent:
            yield (
                f"Partial: {self.n_absent} replications of arms are not yet stored. "
                "Unless it is still running, run the study again to go on."
            )
        if self._request.shard:
            yield "This is shard {}/{}. `simstudy merge` joins the shards.".format(
                *self._request.shard
            )
        for arm, cells in (+self._stopped).items():
            yield (
                f"{arm} was stopped early in {counted(cells, 'cell')}, where its first {TRIAL} "
                "replications all failed."
            )
        if self.frames["failures"]["stage"].isin(LOST_STAGES).any():
            yield "A timeout or crash can be the machine's fault. retry_failed=true tries again."
        precision = self.frames["precision"]
        for name, target in self._request.target_mcse.items():
            few = f" It is first judged at {FIRST_LOOK} replications: raise n_reps."
            reached = precision.loc[precision["measure"] == name, "reached"]
            yield (
                f"target_mcse.{name}={target:g} was reached in {reached.sum()} of "
                f"{counted(len(reached), 'cell')} (precision.csv)."
                f"{few if self._request.n_reps < FIRST_LOOK else ''}"
            )


def _missing(log: pa.Table) -> pd.DataFrame:
    """The mean of each share. Replications from before they were logged have none."""
    rows = []
    for name in MISSING:
        shares = log[name].to_numpy()
        shares = shares[~np.isnan(shares), None]
        rows.append((name, *(np.ravel(mean(shares)) if len(shares) else (np.nan, np.nan))))
    return pd.DataFrame(rows, columns=["measure", "value", "mcse"])


def _events(log: pa.Table) -> pd.DataFrame:
    totals, reps = Counter[str](), Counter[str]()
    for chunk in log["events"].chunks:
        # `keys` and `items` take no notice of a slice.
        start, stop = (chunk.offsets[end].as_py() for end in (0, -1)) if len(chunk) else (0, 0)
        names, counts = (part[start:stop].to_pylist() for part in (chunk.keys, chunk.items))
        for event, count in zip(names, counts, strict=True):
            totals[event] += count
            reps[event] += 1
    events = sorted(totals)
    numbers = {"count": [totals[e] for e in events], "n_reps": [reps[e] for e in events]}
    return pd.DataFrame(
        {"event": pd.Series(events, dtype=str)}
        | {name: np.array(values, dtype=np.int64) for name, values in numbers.items()}
    )


def estimate_batches(
    keys: Mapping[str, pa.Scalar], arm: str, estimands: Estimands, stored: Stored
) -> Iterator[pa.Table]:
    """The rows of estimates.parquet. There is one batch at least."""
    k = len(estimands.names)
    step = max(_BATCH_ROWS // k, 1)
    for start in range(0, max(len(stored.reps), 1), step):
        reps = stored.reps[start : start + step]
        which = np.tile(np.arange(k), len(reps))
        data = {name: pa.repeat(value, len(which)) for name, value in keys.items()}
        data["rep"] = np.repeat(reps, k)
        data["method"] = pa.repeat(arm, len(which))
        data["estimand"] = pa.array(estimands.names).take(which)
        data["truth"] = estimands.truth[which]
        for name, values in stored.statistics.items():
            data[name] = pa.array(values[start : start + step].ravel(), from_pandas=True)
        yield pa.table(data)
