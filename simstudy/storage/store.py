"""Finished replications, in Parquet chunks that are never changed or deleted.

    store/manifest.json
    store/<cell key>/estimands.parquet
    store/<cell key>/<arm key>/<first rep>-<last rep>.parquet

A chunk has a row for each replication, failed or not.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simstudy.arrays import Bools, Floats, Ints
from simstudy.errors import UserError, explain
from simstudy.storage.files import replacing
from simstudy.storage.manifest import Request, read_requests, write_requests
from simstudy.study.replication import STATISTICS, Outcome
from simstudy.study.scenario import Estimand, Estimands

_LOG = pa.schema(
    {
        "rep": pa.int64(),
        "stage": pa.string(),
        "error": pa.string(),
        "events": pa.map_(pa.string(), pa.int64()),
        "impute_seconds": pa.float64(),
        "analyse_seconds": pa.float64(),
    }
)


@dataclass(frozen=True)
class Stored:
    """An arm's replications in one cell, in order.

    `log` has a row for each. `reps` are those that did not fail, and each of `statistics` is
    those × estimands.
    """

    log: pa.Table
    reps: Ints
    statistics: dict[str, Floats]

    @property
    def n_failed(self) -> int:
        return len(self.log) - len(self.reps)


class Store:
    def __init__(self, out: Path) -> None:
        self.folder = out / "store"
        self._manifest = self.folder / "manifest.json"

    def requests(self) -> list[Request]:
        return read_requests(self._manifest)

    def add_request(self, request: Request, estimands: Sequence[Estimands]) -> None:
        """Note a request, with each of its cells' estimands, before any of its work is done."""
        for cell, declared in zip(request.cells, estimands, strict=True):
            path = self.folder / cell.key / "estimands.parquet"
            if not path.exists():
                _write(path, pa.Table.from_pylist([asdict(estimand) for estimand in declared.each]))
        write_requests(self._manifest, [*self.requests(), request])

    def estimands(self, cell: str) -> Estimands:
        rows = _read(self.folder / cell / "estimands.parquet").to_pylist()
        return Estimands(Estimand(**row) for row in rows)

    def finished(self, cell: str, arm: str, n_reps: int) -> Bools:
        """Whether each of the replications 1 to n_reps is stored."""
        done = np.zeros(n_reps, dtype=bool)
        for first, last, _ in self._chunks(cell, arm, n_reps):
            done[first - 1 : last] = True
        return done

    def write(self, cell: str, arm: str, reps: range, outcomes: Sequence[Outcome]) -> None:
        columns = {name: [getattr(o, name) for o in outcomes] for name in _LOG.names[1:]}
        table = pa.table({"rep": list(reps), **columns}, schema=_LOG)
        done = [o.statistics for o in outcomes if o.statistics is not None]
        values = np.hstack(done) if done else np.empty((len(STATISTICS), 0))
        ends = np.cumsum(
            [0, *(0 if o.statistics is None else o.statistics.shape[1] for o in outcomes)]
        )
        for name, flat in zip(STATISTICS, values, strict=True):
            table = table.append_column(name, pa.ListArray.from_arrays(ends.astype(np.int32), flat))
        _write(self.folder / cell / arm / f"{reps[0]}-{reps[-1]}.parquet", table)

    def read(self, cell: str, arm: str, n_reps: int, n_estimands: int) -> Stored:
        """What there is of the replications 1 to n_reps. One that is stored twice counts once."""
        logs, reached, row = [_LOG.empty_table()], 0, 0
        size = int(self.finished(cell, arm, n_reps).sum())
        statistics = np.empty((len(STATISTICS), size, n_estimands))
        for first, last, path in self._chunks(cell, arm, n_reps):
            start, end = max(first, reached + 1), min(last, n_reps)
            if start > end:
                continue
            chunk, reached = _read(path).slice(start - first, end - start + 1), end
            # A copy, so that the log does not keep the whole chunk in memory.
            logs.append(chunk.select(_LOG.names).take(np.arange(len(chunk))).cast(_LOG))
            count = chunk["error"].null_count
            for name, target in zip(STATISTICS, statistics, strict=True):
                flat = chunk[name].combine_chunks().flatten().to_numpy()
                target[row : row + count] = flat.reshape(count, n_estimands)
            row += count
        log = pa.concat_tables(logs)
        reps = log["rep"].to_numpy()[log["error"].is_null().to_numpy()]
        return Stored(log, reps, dict(zip(STATISTICS, statistics[:, :row], strict=True)))

    def _chunks(self, cell: str, arm: str, n_reps: int) -> Iterator[tuple[int, int, Path]]:
        folder = self.folder / cell / arm
        names = (re.fullmatch(r"(\d+)-(\d+)\.parquet", path.name) for path in folder.glob("*"))
        chunks = sorted((int(name[1]), int(name[2]), folder / name[0]) for name in names if name)
        return (chunk for chunk in chunks if chunk[0] <= n_reps)


# Python opens the files, so that Arrow never takes a folder's name for a URI or a partition.
def _write(path: Path, table: pa.Table) -> None:
    with replacing(path) as temporary, temporary.open("wb") as file:
        pq.write_table(table, file, use_dictionary=False)


def _read(path: Path) -> pa.Table:
    try:
        return pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise UserError(
            f"Cannot read {path}: {explain(error)} Delete that file and run the study again."
        ) from None
