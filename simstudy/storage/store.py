"""Finished replications, in files that are never changed or deleted.

store/manifest.json
store/<cell key>/estimands-<checksum>.parquet
store/<cell key>/<arm key>/<first rep>-<last rep>-<checksum>.parquet
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.base.errors import UserError
from simstudy.base.files import TEMPORARY, read_sealed, write_durably, write_sealed, writing_to
from simstudy.storage.chunks import Stored, from_chunks, from_parquet, to_chunk, to_parquet
from simstudy.storage.manifest import read_requests, write_requests
from simstudy.study.replication import Outcome
from simstudy.study.request import Request

_CHUNK = re.compile(r"(\d+)-(\d+)-[0-9a-f]{16}\.parquet")
_KEY = re.compile(r"[0-9a-f]{20}(-\d+)?")


class Store:
    """The store in an output folder. Anyone may read, and only the holder of its lock writes.

    A damaged file counts as absent, and is noted in `damaged`.
    """

    def __init__(self, out: Path) -> None:
        self.out, self.folder = out, out.absolute() / "store"
        self.damaged: set[Path] = set()
        self._manifest = self.folder / "manifest.json"

    def requests(self) -> list[Request]:
        return read_requests(self._manifest)

    def request(self, run: int | None) -> tuple[int, Request]:
        """The `run`-th request or else the latest, with its number."""
        requests = self.requests()
        if not requests:
            raise UserError(f"{self.out} holds no results: it has no store/manifest.json.")
        if run is not None and not 1 <= run <= len(requests):
            raise UserError(
                f"There is no run {run} in {self.out}: its runs are 1 to {len(requests)}."
            )
        return run or len(requests), requests[(run or 0) - 1]

    def add_request(self, request: Request) -> int:
        """Note a request, and return its number."""
        requests = [*self.requests(), request]
        with writing_to(self.out):
            write_requests(self._manifest, requests)
        return len(requests)

    def amend_request(self, request: Request) -> None:
        """Replace the latest request."""
        with writing_to(self.out):
            write_requests(self._manifest, [*self.requests()[:-1], request])

    def keys_on_disk(self) -> set[str]:
        """The keys of all cells and arms that have a folder, whatever the manifest says."""
        folders = *self.folder.glob("*"), *self.folder.glob("*/*")
        return {path.name for path in folders if _KEY.fullmatch(path.name)}

    def exists(self) -> bool:
        """Whether anything is stored here, with a manifest or after that was lost."""
        return bool(self.requests() or self.keys_on_disk())

    def estimands(self, cell: str) -> Estimands | None:
        table = next(self._tables(self._estimand_files(cell)), None)
        return None if table is None else Estimands(Estimand(**row) for row in table.to_pylist())

    def write_estimands(self, cell: str, estimands: Estimands) -> None:
        rows = [asdict(one) | {"truth": float(one.truth)} for one in estimands.each]
        with writing_to(self.out):
            write_sealed(self.folder / cell, "estimands", to_parquet(pa.Table.from_pylist(rows)))

    def absent(self, cell: str, arm: str, reps: range) -> list[range]:
        """The stretches of `reps` that no chunk's name covers."""
        gaps, start = [], reps.start
        for span, _ in self._chunks(cell, arm, reps):
            gaps.append(range(start, span.start))
            start = max(start, span.stop)
        return [gap for gap in (*gaps, range(start, reps.stop)) if gap]

    def write(self, cell: str, arm: str, reps: range, outcomes: Sequence[Outcome]) -> None:
        content = to_parquet(to_chunk(reps, outcomes))
        with writing_to(self.out):
            write_sealed(self.folder / cell / arm, f"{reps[0]}-{reps[-1]}", content)

    def read(self, cell: str, arm: str, reps: range, n_estimands: int) -> Stored:
        """What there is of `reps`."""
        chunks = self._chunks(cell, arm, reps)
        stop = min(max((span.stop for span, _ in chunks), default=0), reps.stop)
        tables = self._tables(path for _, path in chunks)
        return from_chunks(tables, range(reps.start, stop), n_estimands)

    def files(self, request: Request) -> Iterator[Path]:
        """The files that hold a request's true values and replications."""
        for cell in request.cells:
            yield from self._estimand_files(cell.key)
            for arm in request.arms:
                chunks = self._chunks(cell.key, arm.key, range(request.n_reps + 1))
                yield from (path for _, path in chunks)

    def take_from(self, other: "Store", request: Request, ours: Request) -> None:
        """Copy another store's sound files for a request, under the keys that are `ours`."""
        keys = dict(zip(request.store_keys, ours.store_keys, strict=True))
        for path in other.files(request):
            *folders, name = path.relative_to(other.folder).parts
            if len(folders) == 1 and self.estimands(keys[folders[0]]):
                continue
            own = self.folder.joinpath(*(keys[folder] for folder in folders), name)
            if read_sealed(own):
                continue
            if content := read_sealed(path):
                with writing_to(self.out):
                    write_durably(own, content)
            else:
                other.damaged.add(path)

    def repair(self, request: Request) -> list[Path]:
        """Rename a request's damaged files and return them, and clear what a kill left."""
        damaged = [path for path in self.files(request) if read_sealed(path) is None]
        with writing_to(self.out):
            for path in damaged:
                path.replace(path.with_suffix(".damaged"))
            for path in list(self.folder.rglob(TEMPORARY)):
                path.unlink()
        return damaged

    def _estimand_files(self, cell: str) -> list[Path]:
        return sorted((self.folder / cell).glob("estimands-*.parquet"))

    def _chunks(self, cell: str, arm: str, reps: range) -> list[tuple[range, Path]]:
        """The chunks that overlap `reps`, in order."""
        folder = self.folder / cell / arm
        names = filter(None, (_CHUNK.fullmatch(path.name) for path in folder.glob("*")))
        return [
            (range(first, stop), folder / name)
            for first, stop, name in sorted((int(n[1]), int(n[2]) + 1, n[0]) for n in names)
            if max(first, reps.start) < min(stop, reps.stop)
        ]

    def _tables(self, paths: Iterable[Path]) -> Iterator[pa.Table]:
        for path in paths:
            if content := read_sealed(path):
                yield from_parquet(content)
            else:
                self.damaged.add(path)
