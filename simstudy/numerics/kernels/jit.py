"""How kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event

from simstudy.numerics.kernels.caching import KernelCache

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
    compiled = numba.njit(error_model="numpy", **options)(function)
    compiled._cache = KernelCache(function)  # What cache=True does, with numba's own class.
    return compiled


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
