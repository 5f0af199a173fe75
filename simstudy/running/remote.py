"""What runs on a Dask worker. Each of its threads hands tasks to a worker process of ours."""

import hashlib
import pickle
from dataclasses import replace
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
from simstudy.study.request import versions_here

_IDLE_SECONDS = 10.0
"""How long a process waits for a task before it ends, as a killed run cannot tell it to."""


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
    """A task's `Finished`, pickled here so that Dask need not look into it."""
    check_version(expected)
    slot = _take_slot(run) or _Slot(run, parcel, timeout)
    try:
        return pickle.dumps(replace(slot.worker.run(task), versions=versions_here()))
    finally:
        with _lock:
            slot.key, slot.idle_since = None, monotonic()


def release(run: str) -> None:
    """End a run's processes."""
    with _lock:
        _close([slot for slot in _slots if slot.run == run])


class _Slot:
    """A worker process, and its copy of the user's files. `key` is that of its Dask task."""

    def __init__(self, run: str, parcel: bytes, timeout: float | None) -> None:
        self.run, self.host = run, get_worker()
        self.key, self.idle_since = self.host.get_current_task(), monotonic()
        self.scratch = TemporaryDirectory(dir=self.host.local_directory)
        launch = pickle.loads(parcel).unpack(Path(self.scratch.name))
        self.worker = Worker(launch, timeout, self.unwanted)
        with _lock:
            _slots.append(self)

    def unwanted(self) -> bool:
        if (key := self.key) is None:
            return monotonic() - self.idle_since > _IDLE_SECONDS
        return getattr(self.host.state.tasks.get(key), "state", None) == "cancelled"


_slots: list[_Slot] = []
_lock = Lock()


def _take_slot(run: str) -> _Slot | None:
    host = get_worker()
    with _lock:
        _close([slot for slot in _slots if slot.key is None and slot.unwanted()])
        for slot in _slots:
            if (slot.run, slot.host, slot.key) == (run, host, None):
                slot.key = host.get_current_task()
                return slot
    return None


def _close(slots: list[_Slot]) -> None:
    for slot in slots:
        slot.worker.close(wait=False)
    for slot in slots:
        slot.worker.close()
        slot.scratch.cleanup()
        _slots.remove(slot)
