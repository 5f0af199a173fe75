"""The inside of a worker process. It reads tasks from a pipe, and sends back each outcome.

Between outcomes it sends words: `ready` when it wants a task, and `start`, `pause` and `resume`
for the clock of the time limit.
"""

import builtins
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from threading import current_thread, main_thread
from typing import Any, BinaryIO

from simstudy.base.errors import UserError, explain
from simstudy.running.tasks import work

COMPILING = "Compiling. This is done once, and takes some seconds."


def serve(inbox: BinaryIO, outbox: BinaryIO) -> None:
    def send(message: object) -> None:
        with suppress(BrokenPipeError):  # The run has ended, which the next read finds.
            outbox.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            outbox.flush()

    with ExitStack() as stack, suppress(EOFError):
        launch = pickle.load(inbox)
        try:
            job = launch.load()
        except Exception as error:
            send(UserError(f"A worker cannot load the scenario and the arms: {explain(error)}"))
            return
        if "numba" in sys.modules:
            from simstudy.numerics.kernels.jit import on_first_compile

            stack.enter_context(on_first_compile(lambda: print(COMPILING, file=sys.stderr)))
        starting = _Clock(send).start if job.timeout else None
        while True:
            send("ready")
            for outcome in work(job, pickle.load(inbox), starting):
                send(outcome)


class _Clock:
    """Leaves importing and compiling out of an arm's time, or no new worker might ever finish."""

    def __init__(self, send: Callable[[str], None]) -> None:
        self._send, self._depth, self._pid = send, 0, os.getpid()
        self._plain_import, builtins.__import__ = builtins.__import__, self._import
        if "numba" in sys.modules:
            from numba.core import event

            hooks = {"on_start": lambda *_: self._pause(1), "on_end": lambda *_: self._pause(-1)}
            event.register("numba:compiler_lock", type("Pausing", (event.Listener,), hooks)())

    def start(self) -> None:
        self._send("start")

    def _pause(self, step: int) -> None:
        if current_thread() is main_thread() and os.getpid() == self._pid:
            before, self._depth = self._depth, self._depth + step
            if not before or not self._depth:
                self._send("pause" if self._depth else "resume")

    def _import(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        if name in sys.modules:
            return self._plain_import(name, *arguments, **keywords)
        self._pause(1)
        try:
            return self._plain_import(name, *arguments, **keywords)
        finally:
            self._pause(-1)
