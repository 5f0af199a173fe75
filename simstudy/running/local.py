"""Workers on this machine."""

from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic

from threadpoolctl import threadpool_limits

from simstudy.running.packing import Launch
from simstudy.running.tasks import Finished, Job, Task, work
from simstudy.running.worker import Worker


class Processes:
    """Worker processes on this machine, each looked after by a thread."""

    def __init__(self, job: Job, n_jobs: int) -> None:
        launch = Launch.here(job)
        self.slots = n_jobs
        self._tasks: SimpleQueue[Task | None] = SimpleQueue()
        self._results: SimpleQueue[Finished | Exception] = SimpleQueue()
        self._workers = [Worker(launch, job.timeout) for _ in range(n_jobs)]
        self._threads = [Thread(target=self._feed, args=(w,), daemon=True) for w in self._workers]
        for thread in self._threads:
            thread.start()

    def _feed(self, worker: Worker) -> None:
        try:
            worker.start()
            while task := self._tasks.get():
                self._results.put(worker.run(task))
        except Exception as error:
            self._results.put(error)
        finally:
            worker.close()

    def submit(self, task: Task) -> None:
        self._tasks.put(task)

    def collect(self) -> Finished | None:
        try:
            result = self._results.get(timeout=1)
        except Empty:
            return None
        if isinstance(result, Exception):
            raise result
        return result

    def close(self) -> list[Finished]:
        for worker in self._workers:
            worker.close(wait=False)
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()
        results = [self._results.get() for _ in range(self._results.qsize())]
        return [result for result in results if isinstance(result, Finished)]


class ThisProcess:
    """The calling process as the only worker. A debugger sees all, and a crash ends the run."""

    slots = 1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._running: list[Finished] = []
        self._limits = threadpool_limits(1)

    def submit(self, task: Task) -> None:
        self._running.append(Finished(task))

    def collect(self) -> Finished:
        (finished,), started = self._running, monotonic()
        for outcome in work(self._job, finished.task):
            finished.outcomes.append(outcome)
        finished.seconds = monotonic() - started
        return self._running.pop()

    def close(self) -> list[Finished]:
        self._limits.restore_original_limits()
        return self._running
