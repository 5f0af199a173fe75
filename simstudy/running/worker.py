"""A worker process from the outside: starting it, timing its arms, and ending it.

Local runs and Dask workers both compute through this, so a fault has one meaning everywhere.
"""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from threading import Event, Thread
from time import monotonic, sleep
from typing import Any

from simstudy.base.console import compiling
from simstudy.base.errors import UserError
from simstudy.running.packing import Launch
from simstudy.running.tasks import Finished, Task, ending
from simstudy.running.worker_loop import TICK_SECONDS
from simstudy.study.replication import Outcome

_STARTS = 5
_THREADS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
_ENVIRONMENT = {"PYTHONHASHSEED": "0"} | {f"{name}_THREADS": "1" for name in _THREADS}

# The pipes move off the standard streams first, so that nothing printed can enter them.
_PROGRAM = """import os, sys  # A simstudy worker
inbox, outbox = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from simstudy.running.worker_loop import serve
serve(inbox, outbox)"""

# Its input ends when we do, even by kill -9. It then kills the worker and all that that started.
_GUARD = 'read line; kill -s KILL -- "-$0"'


class Worker:
    """A worker, which runs one task at a time in a process that it replaces when need be.

    `close` may be called from any thread. A process is also ended once it is `unwanted`.
    """

    def __init__(
        self, launch: Launch, timeout: float | None, unwanted: Callable[[], bool] = lambda: False
    ) -> None:
        self._launch, self._timeout, self._unwanted = launch, timeout, unwanted
        self._process: _Process | None = None
        self._closed = False

    def start(self) -> "_Process":
        """The process, ready for a task."""
        for _ in range(_STARTS):
            if self._process and not self._process.ended.is_set():
                return self._process
            if self._closed:
                raise UserError("The run has ended.")
            self._process = process = _Process(
                self._launch, self._timeout, lambda: self._closed or self._unwanted()
            )
            answer = process.ask(self._launch)
            if answer == "ready":
                process.idle = True
                return process
            process.ended.wait()
            if isinstance(answer, UserError):
                raise answer
        raise UserError(f"Cannot start a worker: {ending(process.status)}, {_STARTS} times over.")

    def run(self, task: Task) -> Finished:
        process = self.start()
        finished, started, process.idle = Finished(task), monotonic(), False
        message = process.ask(task)
        while isinstance(message, Outcome):
            finished.outcomes.append(message)
            message = process.receive()
        finished.seconds, process.idle = monotonic() - started, True
        if message is None and finished.rest() and not self._closed:
            if process.overdue:
                error = f"took longer than timeout={self._timeout:g} seconds"
                finished.outcomes.append(Outcome(stage="timeout", error=error))
            else:
                finished.exit_status = process.status
        return finished

    def close(self, wait: bool = True) -> None:
        self._closed = True
        if wait and self._process:
            self._process.ended.wait()


@dataclass
class _Stopwatch:
    """The seconds since an arm began, and those of them that do not count towards its limit."""

    elapsed: float = 0.0
    excused: float = 0.0


class _Process:
    """One worker process, and a thread that ends it once it is overdue or unwanted."""

    def __init__(self, launch: Launch, timeout: float | None, unwanted: Callable[[], bool]) -> None:
        self.idle = self.overdue = False
        self.ended = Event()
        self._stopwatch: _Stopwatch | None = None
        try:
            self._child: Any = Popen(
                [sys.executable, "-P", "-c", _PROGRAM, *launch.path],
                stdin=PIPE,
                stdout=PIPE,
                cwd=launch.folder,
                env=os.environ | _ENVIRONMENT,
                start_new_session=True,
            )
            guard = ["/bin/sh", "-c", _GUARD, str(self._child.pid)]
            self._guard: Any = os.name == "posix" and Popen(
                guard, stdin=PIPE, stderr=DEVNULL, start_new_session=True
            )
        except OSError as error:
            raise UserError(f"Cannot start a worker: {error.strerror}. Lower n_jobs.") from None
        Thread(target=self._watch, args=(timeout, unwanted), daemon=True).start()

    def ask(self, message: object) -> object:
        with suppress(OSError, ValueError):  # It has ended, which `receive` finds.
            self._child.stdin.write(pickle.dumps(message))
            self._child.stdin.flush()
        return self.receive()

    def receive(self) -> object:
        """The next message that is an answer, or None once the process has ended."""
        while True:
            try:
                message = pickle.load(self._child.stdout)
            except (EOFError, pickle.UnpicklingError):
                self.ended.wait()
                return None
            if message == "start":
                self._stopwatch = _Stopwatch()
            elif message == "compiling":
                compiling.notice()
            elif isinstance(message, float):
                if self._stopwatch:
                    self._stopwatch.excused += message
            elif self.overdue:  # Too late: it is being killed, and the next arm is not to blame.
                self.ended.wait()
                return None
            else:
                self._stopwatch = None
                return message

    @property
    def status(self) -> int:
        return self._child.returncode

    def _watch(self, timeout: float | None, unwanted: Callable[[], bool]) -> None:
        """Wait for the process to end. Time goes by ticks, so that a suspended job uses none."""
        try:
            while self._child.poll() is None and not self.overdue and not unwanted():
                arm = self._stopwatch
                sleep(TICK_SECONDS)
                if timeout and arm and arm is self._stopwatch:
                    arm.elapsed += TICK_SECONDS
                    self.overdue = arm.elapsed - arm.excused >= timeout
        finally:
            self._end()
            self.ended.set()

    def _end(self) -> None:
        if self.idle:  # It may run its exit handlers.
            with suppress(OSError, TimeoutExpired):
                self._child.stdin.close()
                self._child.wait(2)
        if self._guard:
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._guard.kill()
            self._guard.communicate()
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._child.stdin.close()
