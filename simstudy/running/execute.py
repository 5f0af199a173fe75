"""Carrying out a plan, with its progress on screen. The command line and `run` share this."""

from contextlib import closing
from dataclasses import replace
from itertools import takewhile
from time import monotonic

from threadpoolctl import threadpool_limits

from simstudy.base.console import counted, progress_bar, say
from simstudy.base.errors import UserError
from simstudy.base.files import names_full_disk
from simstudy.measures.performance import MEASURES
from simstudy.numerics.kernels.jit import on_first_compile
from simstudy.reporting.results import Results
from simstudy.running.announcing import show_recomputing, show_request
from simstudy.running.config.plan import Plan
from simstudy.running.local import Processes, ThisProcess
from simstudy.running.progress import Progress
from simstudy.running.rounds import Backlog, rounds
from simstudy.running.schedule import Schedule
from simstudy.running.tasks import Finished, Job, Workers
from simstudy.running.worker_loop import COMPILING
from simstudy.storage.cells import StoredCell
from simstudy.storage.locks import store_lock
from simstudy.storage.store import Store
from simstudy.study.replication import Cell
from simstudy.study.request import Request


def execute(plan: Plan, isolated: bool = False) -> Results:
    """Compute and store what is absent. Unless `isolated`, a single worker may be this process."""
    request, how, store = plan.request, plan.running, Store(plan.out)
    with store_lock(plan.out), closing(plan), on_first_compile(lambda: say(COMPILING)):
        show_request(request, f"on {how.address}" if how.address else counted(how.n_jobs, "worker"))
        show_recomputing(request, store.requests())
        if damaged := store.repair(request):
            say(f"Recomputing what was in {counted(len(damaged), 'damaged file')}: {damaged[0]}")
        job = Job(_cells(plan, store), plan.arms, how.timeout)
        run = store.add_request(request)
        _compute(plan, job, store, isolated)
    return Results(plan.out, run, plan.source.scenario)


def _cells(plan: Plan, store: Store) -> list[Cell]:
    """True values come from the store, or go there as soon as each cell has its own."""
    cells, last_line = [], monotonic()
    with threadpool_limits(1):
        for position, entry in enumerate(plan.request.cells):
            stored = store.estimands(entry.key)
            cells.append(plan.cell(position, stored))
            if not stored:
                store.write_estimands(entry.key, cells[-1].estimands)
            if monotonic() > last_line + 10:
                say(f"True values: {len(cells)}/{len(plan.request.cells)} cells")
                last_line = monotonic()
    return cells


def _compute(plan: Plan, job: Job, store: Store, isolated: bool) -> None:
    request, measures = plan.request, {**MEASURES, **plan.source.scenario.measures}
    backlogs = [
        Backlog(StoredCell(store, request, position), plan.running.retry_failed)
        for position in range(len(request.cells))
    ]
    progress = Progress(request, [backlog.sizes() for backlog in backlogs])
    progress.show_reuse()
    schedule = Schedule([rounds(backlog, measures, progress) for backlog in backlogs])

    with progress_bar(progress.total) as progress.advance:
        if schedule.complete:
            return
        workers = _workers(plan, job, progress.total, isolated)
        try:
            for finished in schedule.run(workers, progress):
                _keep(finished, request, store)
        finally:
            for finished in workers.close():
                _keep(finished, request, store)


def _keep(finished: Finished, request: Request, store: Store) -> None:
    """A full disk is no fault of an arm, so it ends the run instead of being stored as one."""
    sound = list(takewhile(lambda one: not names_full_disk(one.error), finished.outcomes))
    cell = request.cells[finished.task.cell]
    for arm, reps, outcomes in replace(finished, outcomes=sound).by_arm():
        store.write(cell.key, request.arms[arm].key, reps, outcomes)
    if len(sound) < len(finished.outcomes):
        raise UserError(
            f"A replication ran out of disk space: {finished.outcomes[len(sound)].error}. What is "
            "stored is kept, and the same command goes on from there."
        )


def _workers(plan: Plan, job: Job, most: int, isolated: bool) -> Workers:
    how = plan.running
    n_jobs = max(min(how.n_jobs, most), 1)
    if how.backend == "dask":
        from simstudy.running.cluster import Cluster

        data = plan.source.scenario.data
        files = data(plan.request.parts["params"]) if callable(data) else data
        return Cluster(job, files, how.address, n_jobs)
    if how.n_jobs == 1 and not isolated and not how.timeout:
        return ThisProcess(job)
    return Processes(job, n_jobs)
