"""Where compiled kernels are kept between runs.

numba's own cache notices an edit only in a function's own file, does not check what it reads, and
numbers its files through an index, so that two types of CPU that compile at once can be given each
other's code. Here each compiled version has a file of its own, with a checksum.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from simstudy.base.files import replacing

_CHECKSUM_BYTES = 32


class KernelCache(FunctionCache):
    """numba's cache of one function, in the folder of `digest`, the hash of its code."""

    def __init__(self, function: Callable[..., Any], digest: str, role: str) -> None:
        users_folder = numba.config.CACHE_DIR
        base = users_folder or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(base, "simstudy", digest)
        numba.config.CACHE_DIR = str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = users_folder
        writable = folder if os.access(folder, os.W_OK) else Path(self.cache_path, folder.name)
        self._cache_file = _CompiledFiles(writable, function, role)


class _CompiledFiles:
    """A function's compiled code. numba's `key` has the argument types and the CPU's features."""

    def __init__(self, folder: Path, function: Callable[..., Any], role: str) -> None:
        self._folder, self._function, self._role = folder, function, role

    def load(self, key: object) -> object:
        """None, which has the function compiled again, if its file is absent or damaged."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(pickled).digest():
            return None
        saved_key, compiled = pickle.loads(pickled)
        return compiled if saved_key == key else None

    def save(self, key: object, compiled: object) -> None:
        """A full disk only means that the next run compiles too."""
        pickled = dumps((key, compiled))
        with suppress(OSError), replacing(self._path(key)) as temporary:
            temporary.write_bytes(hashlib.sha256(pickled).digest() + pickled)

    def _path(self, key: object) -> Path:
        function = self._function
        address = function.__module__, function.__qualname__, key, numba.__version__, sys.version
        digest = hashlib.sha256(repr(address).encode()).hexdigest()[:20]
        return self._folder / f"{function.__name__.strip('<>')}-{self._role}-{digest}.nbc"
