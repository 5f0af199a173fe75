"""Messages and progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from math import inf
from time import monotonic
from typing import Any

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_SPELLS = 120.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Compiling:
    """The announcement of a spell of compiling, which is made once however many kernels it has."""

    def __init__(self) -> None:
        self._last = -inf
        self.announce = partial(say, "Compiling. This is done once, and takes some seconds.")

    def notice(self) -> None:
        """A kernel is about to be compiled, here or in a worker."""
        last, self._last = self._last, monotonic()
        if self._last - last > _SECONDS_BETWEEN_SPELLS:
            self.announce()


compiling = _Compiling()
"""A worker replaces its `announce`, to tell the process that started it instead."""


@contextmanager
def progress_bar(total: int, noun: str = "replications") -> Iterator[Callable[[int], None]]:
    """Yields a function that advances it. A log file gets a line now and then instead of a bar."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(f"{noun},"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        refresh_per_second=2,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    bar.add_task("", total=total)
    task, last_line = bar.tasks[0], monotonic()

    def advance(reps: int) -> None:
        nonlocal last_line
        if not task.completed:  # The first replication includes any compiling.
            last_line = monotonic()
        bar.advance(task.id, reps)
        if bar.disable and (task.finished or monotonic() - last_line > _SECONDS_BETWEEN_LINES):
            last_line, left = monotonic(), task.time_remaining
            estimate = "" if left is None else f", {timedelta(seconds=round(left))} left"
            say(f"{task.completed:.0f}/{total} {noun} ({task.percentage:.0f}%){estimate}")

    with bar:
        yield advance


def where(levels: Mapping[str, Any]) -> str:
    """A cell, as it follows a statement."""
    return " at " + " ".join(f"{name}={level}" for name, level in levels.items()) if levels else ""


def counted(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def describe_settings(value: Any) -> str:
    """A method as name(setting=value, …), leaving out what is empty."""
    if isinstance(value, list):
        return f"[{', '.join(map(describe_settings, value))}]"
    if not isinstance(value, dict):
        return str(value).lower() if isinstance(value, bool) else str(value)
    given = {name: item for name, item in value.items() if item not in (None, {}, [])}
    method = given.pop("method", None)
    inside = ", ".join(f"{name}={describe_settings(item)}" for name, item in given.items())
    return f"{method}({inside})" if method else f"{{{inside}}}"
