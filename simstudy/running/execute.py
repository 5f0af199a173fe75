"""Carrying out a plan, with its progress on screen. The command line and `run` share this."""

from collections.abc import Collection
from contextlib import chdir, closing
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from simstudy.base.console import counted, progress_bar, say
from simstudy.base.errors import UserError
from simstudy.base.files import names_full_disk
from simstudy.measures.performance import MEASURES
from simstudy.reporting.results import Results
from simstudy.running.allowance import Allowance
from simstudy.running.announcing import show_recomputing, show_request
from simstudy.running.config.plan import Plan
from simstudy.running.keys import UsersCode, data_files, declared_files, named_paths, running_code
from simstudy.running.local import Processes, ThisProcess
from simstudy.running.progress import Progress
from simstudy.running.rechecking import Recheck
from simstudy.running.rounds import Backlog, rounds
from simstudy.running.schedule import Schedule
from simstudy.running.tasks import Finished, Job, Workers
from simstudy.running.truths import Truths
from simstudy.running.users_modules import importable_files
from simstudy.storage.cells import StoredCell
from simstudy.storage.editions import ROUNDING, ROUNDING_ELSEWHERE, Editions
from simstudy.storage.locks import store_lock
from simstudy.storage.store import Store
from simstudy.study.request import Request, joined_versions


def execute(plan: Plan, isolated: bool = False, allowance: Allowance | None = None) -> Results:
    """Compute and store what is absent. Unless `isolated`, a single worker may be this process."""
    request, how, store = plan.request, plan.running, Store(plan.out)
    with (
        store_lock(plan.out),
        closing(plan),
        chdir(Path.cwd()),  # The user's code may leave it.
        importable_files(),
        running_code(request, plan.source.scenario, plan.params, plan.arms) as users,
    ):
        show_request(request, f"on {how.address}" if how.address else counted(how.n_jobs, "worker"))
        show_recomputing(request, store.requests())
        _warn_of_absent_files(plan)
        plan, job, retried = _checked(plan, store, users, isolated)
        run = store.add_request(plan.request)
        _compute(plan, job, store, retried, users.arms, isolated, allowance)
    return Results(plan.out, run, plan.source.scenario)


def _warn_of_absent_files(plan: Plan) -> None:
    for arm in plan.arms:
        for file in named_paths(arm):
            if not file.exists():
                say(f"Warning: {arm.name} names {file} in its `files`, which does not exist.")


def _checked(
    plan: Plan, store: Store, users: UsersCode, isolated: bool
) -> tuple[Plan, Job, Collection[int]]:
    """The plan under editions that may be reused, its job, and the arms to retry failures of."""
    how, earlier, editions = plan.running, store.requests(), Editions(store)
    elsewhere = how.address or any(one.versions != plan.request.versions for one in earlier)
    rounding, turn = ROUNDING_ELSEWHERE if elsewhere else ROUNDING, len(earlier)
    latest = editions.latest(plan.request)
    _repair(store, latest)
    with chdir(Path.cwd()):
        entries, cells = Truths(plan, store, editions, rounding, users.scenario).cells(turn)
    request, job = replace(latest, cells=entries), Job(cells, plan.arms, how.timeout)
    start = partial(_workers, plan, job, isolated)
    recheck = Recheck(
        request, store, editions, start, users.arms, rounding, turn, not how.retry_failed
    )
    request = replace(request, arms=recheck.arms())
    if request != latest:
        _repair(store, request)
    retried = range(len(plan.arms)) if how.retry_failed else recheck.mended
    return replace(plan, request=request), job, retried


def _repair(store: Store, request: Request) -> None:
    if damaged := store.repair(request):
        say(f"Recomputing what was in {counted(len(damaged), 'damaged file')}: {damaged[0]}")


def _compute(
    plan: Plan,
    job: Job,
    store: Store,
    retried: Collection[int],
    users: Collection[int],
    isolated: bool,
    allowance: Allowance | None,
) -> None:
    request, measures = plan.request, {**MEASURES, **plan.source.scenario.measures}
    backlogs = [
        Backlog(StoredCell(store, request, position), retried)
        for position in range(len(request.cells))
    ]
    progress = Progress(request, [backlog.sizes() for backlog in backlogs])
    progress.show_reuse()
    schedule = Schedule(
        [rounds(backlog, measures, progress, users, allowance) for backlog in backlogs],
        partial(allowance.goes_on, request) if allowance else None,
    )

    with progress_bar(progress.total) as progress.advance:
        if schedule.complete:
            return
        workers = _workers(plan, job, isolated, progress.total)
        try:
            for finished in schedule.run(workers, progress):
                versions = joined_versions(request.versions, finished.versions)
                if versions != request.versions:
                    request = replace(request, versions=versions)
                    store.amend_request(request)
                _keep(finished, request, store)
                if allowance:
                    allowance.note(request, finished)
        finally:
            for finished in workers.close():
                _keep(finished, request, store)


def _keep(finished: Finished, request: Request, store: Store) -> None:
    """Store a task's outcomes. A full disk is no arm's failure, so it ends the run instead."""
    sound = list(takewhile(lambda one: not names_full_disk(one.error), finished.outcomes))
    cell = request.cells[finished.task.cell]
    for arm, reps, outcomes in replace(finished, outcomes=sound).by_arm():
        store.write(cell.key, request.arms[arm].key, reps, outcomes)
    if len(sound) < len(finished.outcomes):
        raise UserError(
            f"A replication ran out of disk space: {finished.outcomes[len(sound)].error}. What is "
            "stored is kept, and the same command goes on from there."
        )


def _workers(plan: Plan, job: Job, isolated: bool, most: int) -> Workers:
    """As many workers as the plan asks for, or as there are tasks at `most`."""
    how = plan.running
    n_jobs = max(min(how.n_jobs, most), 1)
    if how.backend == "dask":
        from simstudy.running.cluster import Cluster

        files = data_files(plan.source.scenario, plan.params, [s.levels for s in plan.samplings])
        declared = [file for arm in plan.arms for file in declared_files(arm)]
        return Cluster(job, [*files, *declared], how.address, n_jobs)
    if how.n_jobs == 1 and not isolated and not how.timeout:
        return ThisProcess(job)
    return Processes(job, n_jobs)
