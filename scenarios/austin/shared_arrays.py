"""Arrays that one process makes, and all processes on that machine then share."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from filelock import FileLock

from simstudy.base.arrays import Floats
from simstudy.base.streams import digest


def shared_array(make: Callable[[], Floats], *address: object) -> Floats:
    """What `make` returns, read-only and mapped from the user's cache folder.

    The address must hold all that determines the array. Without a cache folder that can be
    written, each process makes its own copy.
    """
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "simstudy/arrays")
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{digest(np.__version__, *address)[:20]}.npy"
        with FileLock(path.with_suffix(".lock")):
            try:
                return _mapped(path)
            except (OSError, ValueError, EOFError):  # Absent, or cut short.
                with path.with_suffix(".part").open("wb") as file:
                    np.save(file, make())
                    os.fsync(file.fileno())
                path.with_suffix(".part").replace(path)
                return _mapped(path)
    except (OSError, RuntimeError):
        return make()


def _mapped(path: Path) -> Floats:
    return np.asarray(np.load(path, mmap_mode="r"))
