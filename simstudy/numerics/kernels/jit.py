"""How kernels are compiled, and where the compiled code is kept."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from simstudy.base.sources import source_digest

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function. Its arithmetic keeps its order, apart from fused multiply-adds."""
    return _compile(function, fastmath={"contract"})


def reduction(function: F) -> F:
    """Compile a sum whose terms may be regrouped, which lets it run in vector lanes."""
    return _compile(function, fastmath={"contract", "reassoc"})


def inline(function: F) -> F:
    """Compile a scalar function into its callers, so that their loops still vectorise."""
    return _compile(function, fastmath={"contract"}, forceinline=True)


def _compile(function: F, **options: Any) -> F:
    # numba notices an edit only in the function's own file, not in a callee's. It picks the cache
    # folder when it wraps the function, so each version of the imported code gets its own.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(function.__code__.co_filename, users_folder))
    try:
        return numba.njit(cache=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder(source: str, users_folder: str) -> Path:
    base = users_folder or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "simstudy" / source_digest(Path(source))


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything has to be compiled within the block."""

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
