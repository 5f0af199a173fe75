"""Kernels: numerical loops that are compiled when they are first called.

Within `interpreted` they run as the Python that they are written in, and numba is not even loaded.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from simstudy.base.sources import source_digest

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function. Its arithmetic keeps its order, apart from fused multiply-adds."""
    return cast(F, Kernel(function, fastmath={"contract"}))


def reduction(function: F) -> F:
    """Compile a sum whose terms may be regrouped, which lets it run in vector lanes."""
    return cast(F, Kernel(function, fastmath={"contract", "reassoc"}))


def inline(function: F) -> F:
    """Compile a scalar function into its callers, so that their loops still vectorise."""
    return cast(F, Kernel(function, fastmath={"contract"}, forceinline=True))


class Kernel:
    """A function that Python or another kernel can call, with numba's `options`."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options
        self._digest = _digest(function.__code__.co_filename)  # Now, before the file can change.

    def __call__(self, *arguments: Any) -> Any:
        if (run := _interpreter.get()) is None:
            return self._whole(*arguments)
        return run(self._function, arguments)

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Ours go by name. One in a user's script is sent, and then has no file or cache."""
        if self._function.__module__.startswith("simstudy."):
            return self._function.__qualname__
        state = {name: v for name, v in vars(self).items() if name not in ("_whole", "_part")}
        return object.__new__, (Kernel,), state | {"_digest": ""}

    @cached_property
    def _whole(self) -> Any:
        from simstudy.numerics.kernels.compiling import whole

        return whole(self._function, self._digest, self._options)

    @cached_property
    def _part(self) -> Any:
        from simstudy.numerics.kernels.compiling import part

        return part(self._function, self._digest, self._options)

    @property
    def _numba_type_(self) -> Any:
        """What numba takes this for, where another kernel names it."""
        return self._part._numba_type_


@cache
def _digest(file: str) -> str:
    return source_digest(Path(file))


_Interpreter = Callable[[Callable[..., Any], tuple[Any, ...]], Any]
_interpreter = ContextVar[_Interpreter | None]("interpreter", default=None)


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """Whether this thread runs kernels as Python. The results differ by rounding alone."""
    token = _interpreter.set(_from_python if wanted else None)
    try:
        yield
    finally:
        _interpreter.reset(token)


def _from_python(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """As in compiled code, 1/0 is infinite without a warning, and Python's numbers come back."""
    token = _interpreter.set(_from_kernel)
    try:
        with np.errstate(all="ignore"):
            result = function(*(np.float64(a) if type(a) is float else a for a in arguments))
    finally:
        _interpreter.reset(token)
    return tuple(map(_plain, result)) if isinstance(result, tuple) else _plain(result)


def _from_kernel(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
