"""Workers of a Dask cluster: one that is running, or one that is started on this machine."""

import logging
import pickle
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic
from uuid import uuid4

from distributed import Client, Future, KilledWorker, LocalCluster

from simstudy.base.console import say
from simstudy.base.errors import UserError, explain
from simstudy.running import remote
from simstudy.running.packing import Parcel
from simstudy.running.tasks import Finished, Job, Task

_CONNECT_SECONDS = 15


class Cluster:
    """A Dask cluster as a run's workers. Results come back to this process, which writes them."""

    def __init__(self, job: Job, data: Iterable[Path], address: str | None, n_jobs: int) -> None:
        self._run, self._timeout = f"simstudy-{uuid4().hex}", job.timeout
        self._tasks: dict[Future, tuple[Task, str]] = {}  # With the worker that it is meant for.
        self._done: SimpleQueue[Future] = SimpleQueue()
        self._threads, self._busy = Counter[str](), Counter[str]()
        self._counted, self._waiting = -float("inf"), False
        parcel = pickle.dumps(Parcel.of(job, data))
        with ExitStack() as stack, _explained(), warnings.catch_warnings():
            address = address or stack.enter_context(_local_cluster(n_jobs)).scheduler_address
            self._client = _connect(address)
            stack.callback(self._client.close)
            self._check_versions()
            # As the result of a task, it is made again if the workers that hold it are lost.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._parcel = self._client.submit(bytes, parcel, key=f"{self._run}-job")
            self._stack = stack.pop_all()

    def _check_versions(self) -> None:
        """Refuse workers with another Python or simstudy. Later ones check at each task."""
        for name, found in self._client.get_versions()["workers"].items():
            python = found["host"]["python"]
            if not python.startswith("{}.{}.".format(*sys.version_info)):
                raise UserError(f"The Dask worker {name} has another Python, {python}.")
        self._client.run(remote.check_version, remote.version())

    @property
    def slots(self) -> int:
        if monotonic() > self._counted + 1:
            with _explained():
                self._threads = Counter(self._client.nthreads())
            if not self._threads and not self._waiting:
                say("Waiting for a worker to join the cluster.")
            self._counted, self._waiting = monotonic(), not self._threads
        return self._threads.total()

    def submit(self, task: Task) -> None:
        """Send a task to the freest worker. Dask would choose those that already hold the job."""
        worker = max(self._threads, key=lambda name: self._threads[name] - self._busy[name])
        arguments = remote.version(), self._run, self._parcel, self._timeout, task
        with _explained():
            future = self._client.submit(
                remote.run_task, *arguments, pure=False, workers=[worker], allow_other_workers=True
            )
        self._tasks[future] = task, worker
        self._busy[worker] += 1
        future.add_done_callback(self._done.put)

    def collect(self) -> Finished | None:
        try:
            future = self._done.get(timeout=1)
        except Empty:
            return None
        task, worker = self._tasks.pop(future)
        self._busy[worker] -= 1
        with _explained():
            try:
                return pickle.loads(future.result())
            except KilledWorker:  # Arms run in other processes, so no arm is to blame.
                if self._parcel.status == "error":
                    self._parcel.retry()
                return Finished(task)

    def close(self) -> list[Finished]:
        with self._stack, suppress(OSError, CancelledError):
            if self._client.status == "running":
                self._client.cancel(list(self._tasks))
                self._client.run(remote.release, self._run, on_error="ignore")
        return []


def _local_cluster(n_jobs: int) -> LocalCluster:
    """A cluster on loopback. Its workers are threads, as they only wait for our processes."""
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        processes=False,
        n_workers=n_jobs,
        threads_per_worker=1,
        memory_limit=0,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(f"No scheduler answers at dask.address={address}: {error}") from None


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        raise UserError(
            f"The Dask cluster failed: {explain(error)} Its scheduler must be running, and it and "
            "all workers need this version of simstudy. The same command goes on from what is "
            "stored."
        ) from error
