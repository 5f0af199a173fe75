"""Running each imputation as its own chain, so that the number of workers changes nothing."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, partial

from threadpoolctl import ThreadpoolController

from simstudy.base import console
from simstudy.base.errors import UserError, explain
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.imputers.run import Job
from simstudy.numerics.kernels.jit import interpreted


def run_jobs(
    jobs: list[Job], record: Record, m: int, small: bool, n_jobs: int, shown: bool | None
) -> Iterator[Completed]:
    """Each job's share of the m imputations in turn. Their events and traces go to `record`."""
    run = partial(_run, small=small)
    results: Iterable[tuple[Completed, Record]] = map(run, jobs)
    if n_jobs != 1 and len(jobs) > 1:
        from joblib import Parallel, delayed, effective_n_jobs

        workers = Parallel(min(effective_n_jobs(n_jobs), len(jobs)), return_as="generator")
        results = workers(map(delayed(run), jobs))
    with _progress(m, shown) as advance:
        for completed, own in results:
            record.add(own)
            advance(completed.m)
            yield completed


def _run(job: Job, small: bool) -> tuple[Completed, Record]:
    record = Record(tracing=True)
    try:
        with _thread_pools().limit(limits=1), interpreted(small):
            return job(record), record
    except UserError:
        raise
    except Exception as error:
        raise UserError(f"The imputation failed. {explain(error)}") from error


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the libraries takes longer than imputing a small table."""
    return ThreadpoolController()


@contextmanager
def _progress(m: int, shown: bool | None) -> Iterator[Callable[[int], None]]:
    if shown is None:
        shown = sys.stderr.isatty() or "ipykernel" in sys.modules
    with console.progress_bar(m, "imputations") if shown else nullcontext(lambda _: None) as bar:
        yield bar
