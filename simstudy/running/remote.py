"""What runs on a Dask worker. Each of its threads hands tasks to a worker process of ours."""

import hashlib
import pickle
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from time import monotonic

from distributed import get_worker

import simstudy
from simstudy.base.errors import UserError
from simstudy.running.packing import OWN_FOLDERS
from simstudy.running.tasks import Task
from simstudy.running.worker import Worker

_IDLE_SECONDS = 10.0
"""A run that was killed cannot say so. Its processes end once they get no more tasks."""


def version() -> str:
    """The version's number and a hash of its code, as checkouts can differ under one number."""
    return f"{simstudy.__version__} (code {_code_hash()})"


@cache
def _code_hash() -> str:
    files = (file for folder in OWN_FOLDERS for file in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(sorted({file.read_bytes() for file in files}))).hexdigest()[:8]


def check_version(expected: str) -> None:
    if version() != expected:
        raise UserError(
            f"A Dask worker has simstudy {version()}, and this is simstudy {expected}. "
            "Install the same version on all, and restart the workers."
        )


def run_task(expected: str, run: str, parcel: bytes, timeout: float | None, task: Task) -> bytes:
    """The result is pickled here, so that Dask need not look into it."""
    check_version(expected)
    seat = _take_seat(run) or _Seat(run, parcel, timeout)
    try:
        return pickle.dumps(seat.worker.run(task))
    finally:
        with _lock:
            seat.key, seat.idle_since = None, monotonic()


def release(run: str) -> None:
    """End a run's processes."""
    with _lock:
        _close([seat for seat in _seats if seat.run == run])


class _Seat:
    """A worker process, and its copy of the user's files. `key` is that of its Dask task."""

    def __init__(self, run: str, parcel: bytes, timeout: float | None) -> None:
        self.run, self.host = run, get_worker()
        self.key, self.idle_since = self.host.get_current_task(), monotonic()
        self.scratch = TemporaryDirectory(dir=self.host.local_directory)
        launch = pickle.loads(parcel).unpack(Path(self.scratch.name))
        self.worker = Worker(launch, timeout, self.unwanted)
        with _lock:
            _seats.append(self)

    def unwanted(self) -> bool:
        if (key := self.key) is None:
            return monotonic() - self.idle_since > _IDLE_SECONDS
        return getattr(self.host.state.tasks.get(key), "state", None) == "cancelled"


_seats: list[_Seat] = []
_lock = Lock()


def _take_seat(run: str) -> _Seat | None:
    host = get_worker()
    with _lock:
        _close([seat for seat in _seats if seat.key is None and seat.unwanted()])
        for seat in _seats:
            if (seat.run, seat.host, seat.key) == (run, host, None):
                seat.key = host.get_current_task()
                return seat
    return None


def _close(seats: list[_Seat]) -> None:
    for seat in seats:
        seat.worker.close(wait=False)
    for seat in seats:
        seat.worker.close()
        seat.scratch.cleanup()
        _seats.remove(seat)
