"""The inside of a worker process. It reads tasks from a pipe, and sends back each outcome.

Between outcomes it sends `ready` when it wants a task, and `compiling` when it begins to compile.
For the time limit it sends `start` as an arm begins, and a number for seconds that do not count.
"""

import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Thread, main_thread
from time import monotonic, sleep
from traceback import walk_stack
from typing import BinaryIO

from simstudy.base.console import compiling
from simstudy.base.errors import UserError, explain
from simstudy.running.tasks import work

TICK_SECONDS = 0.05

_PREPARING = ("importlib._bootstrap", "numba.core.dispatcher")


def serve(inbox: BinaryIO, outbox: BinaryIO) -> None:
    def send(message: object) -> None:
        with suppress(BrokenPipeError):  # The run has ended, which the next read finds.
            outbox.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            outbox.flush()

    with suppress(EOFError):
        launch = pickle.load(inbox)
        try:
            job = launch.load()
        except Exception as error:
            send(
                UserError(
                    f"A worker cannot load the scenario and the arms: {explain(error)}. If a "
                    "module's file was changed after it was imported, reload it or start again."
                )
            )
            return
        compiling.announce = partial(send, "compiling")
        starting = partial(send, "start") if job.timeout else None
        if job.timeout:
            Thread(target=_excuse_preparing, args=(send,), daemon=True).start()
        while True:
            send("ready")
            for outcome in work(job, pickle.load(inbox), starting):
                send(outcome)


def _excuse_preparing(send: Callable[[float], None]) -> None:
    """Send the time that goes into importing and compiling, which every new worker must do again.

    If that counted towards the limit, no worker might ever finish a replication.
    """
    while True:
        started = monotonic()
        sleep(TICK_SECONDS)
        if (frame := sys._current_frames().get(main_thread().ident or 0)) and any(
            caller.f_globals.get("__name__") in _PREPARING for caller, _ in walk_stack(frame)
        ):
            send(monotonic() - started)
