"""Replications as the rows of Parquet chunks, and back. docs/store.md gives the format."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from time import time_ns

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.base.arrays import Floats, Ints
from simstudy.study.replication import STATISTICS, Outcome

_LOG = pa.schema(
    {
        "rep": pa.int64(),
        "stage": pa.string(),
        "error": pa.string(),
        "traceback": pa.string(),
        "events": pa.map_(pa.string(), pa.int64()),
        "impute_seconds": pa.float64(),
        "analyse_seconds": pa.float64(),
        "incomplete_rows": pa.float64(),
        "missing_cells": pa.float64(),
        "clock_seconds": pa.float64(),
    }
)
LOST_STAGES = ("crash", "timeout")
"""The stages of a failure that ended its worker."""
_SCORE = "score "
"""How the name of a score's column begins. Its key follows."""
_SUCCESS = 2**62
"""Added to the time at which a row was written, so that any success outranks any failure."""


@dataclass(frozen=True)
class Stored:
    """An arm's replications in one cell, in order.

    `log` has a row for each. `reps` are those that did not fail, and each of `statistics` is
    those × estimands. `scores` has each score of those by its key, masked where not computed.
    """

    log: pa.Table
    reps: Ints
    statistics: dict[str, Floats]
    scores: dict[str, np.ma.MaskedArray]

    @property
    def n_failed(self) -> int:
        return len(self.log) - len(self.reps)

    @property
    def failures(self) -> pa.Table:
        return self.log.filter(self.log["error"].is_valid())

    def score(self, key: str) -> Floats:
        """NaN where it has no value, or was not computed."""
        return self.scores.get(key, np.ma.masked_all(len(self.reps))).filled(np.nan)

    def unscored(self, keys: Iterable[str]) -> Ints:
        """The replications that succeeded, and for which one of these scores was not computed."""
        lacking = np.zeros(len(self.reps), bool)
        for key in keys:
            lacking |= np.ma.getmaskarray(self.scores[key]) if key in self.scores else True
        return self.reps[lacking]

    def up_to(self, last: int) -> "Stored":
        logged = np.searchsorted(self.log["rep"].to_numpy(), last, side="right")
        n = np.searchsorted(self.reps, last, side="right")
        statistics = {name: values[:n] for name, values in self.statistics.items()}
        scores = {key: values[:n] for key, values in self.scores.items()}
        return Stored(self.log.slice(0, logged), self.reps[:n], statistics, scores)


def to_chunk(reps: range, outcomes: Sequence[Outcome]) -> pa.Table:
    columns = {name: [getattr(o, name) for o in outcomes] for name in _LOG.names[1:]}
    first = next((o for o in outcomes if o.traceback), None)
    columns["traceback"] = [_encodable(o.traceback) if o is first else None for o in outcomes]
    columns["error"] = [_encodable(error) for error in columns["error"]]
    table = pa.table({"rep": np.array(reps), **columns}, schema=_LOG)
    done = [o.statistics for o in outcomes if o.statistics is not None]
    values = np.hstack(done) if done else np.empty((len(STATISTICS), 0))
    ends = np.cumsum([0, *(0 if o.statistics is None else o.statistics.shape[1] for o in outcomes)])
    for name, flat in zip(STATISTICS, values, strict=True):
        table = table.append_column(name, pa.ListArray.from_arrays(ends.astype(np.int32), flat))
    for key in dict.fromkeys(key for outcome in outcomes for key in outcome.scores):
        scores = pa.array([outcome.scores.get(key) for outcome in outcomes], pa.float64())
        table = table.append_column(_SCORE + key, scores)
    return table.replace_schema_metadata({"written": str(time_ns())})


def _encodable(text: str | None) -> str | None:
    return text and text.encode(errors="backslashreplace").decode()


def from_chunks(chunks: Iterable[pa.Table], reps: range, n_estimands: int) -> Stored:
    """What the chunks hold of `reps`.

    Of several rows for one replication, the latest success counts, or else the latest failure.
    Its scores are those of any of them.
    """
    statistics = np.empty((len(STATISTICS), len(reps), n_estimands))
    logs, ranks = [_LOG.empty_table()], [np.empty(0, dtype=np.int64)]
    scores = defaultdict[str, np.ma.MaskedArray](lambda: np.ma.masked_all(len(reps)))
    for whole in chunks:
        first = whole["rep"][0].as_py()
        start = max(reps.start, first)
        chunk = whole.slice(start - first, reps.stop - start)
        for name in set(_LOG.names) - set(chunk.column_names):  # The last three are optional.
            chunk = chunk.append_column(name, pa.nulls(len(chunk), pa.float64()))
        # A copy, so that the log does not keep the whole chunk in memory.
        logs.append(chunk.select(_LOG.names).take(np.arange(len(chunk))).cast(_LOG))
        succeeded = chunk["error"].is_null().to_numpy()
        written = int(whole.schema.metadata[b"written"])
        ranks.append(written + _SUCCESS * succeeded)
        rows = np.flatnonzero(succeeded) + start - reps.start
        for name, target in zip(STATISTICS, statistics, strict=True):
            flat = chunk[name].combine_chunks().flatten().to_numpy()
            target[rows] = flat.reshape(len(rows), n_estimands)
        for name in (name for name in chunk.column_names if name.startswith(_SCORE)):
            scores[name.removeprefix(_SCORE)][rows] = chunk[name].to_numpy()[succeeded]
    log = pa.concat_tables(logs)
    numbers = log["rep"].to_numpy()
    order = np.lexsort((np.concatenate(ranks), numbers))
    log = log.take(order[np.diff(numbers[order], append=reps.stop) > 0])
    done = log["rep"].to_numpy()[log["error"].is_null().to_numpy()]
    for values in statistics if len(done) < len(reps) else ():
        values[: len(done)] = values[done - reps.start]
    named = dict(zip(STATISTICS, statistics[:, : len(done)], strict=True))
    return Stored(log, done, named, {key: own[done - reps.start] for key, own in scores.items()})


# Arrow sees only bytes, so it never takes a folder's name for a URI or a partition.
def to_parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=False, write_statistics=False)
    return sink.getvalue().to_pybytes()


def from_parquet(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
