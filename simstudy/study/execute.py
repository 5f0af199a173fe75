"""Carrying out a plan, with its progress on screen. The command line and `run` share this."""

from simstudy.config.plan import Plan
from simstudy.errors import UserError
from simstudy.kernels.jit import on_first_compile
from simstudy.reporting import progress
from simstudy.reporting.results import Results
from simstudy.storage.store import Store
from simstudy.study.runner import compute, missing_work


def execute(plan: Plan) -> Results:
    """Compute and store what is absent."""
    request, store = plan.request, Store(plan.out)
    progress.show_request(request, plan.n_jobs)
    progress.show_recomputing(request, store.requests())
    with on_first_compile(
        lambda: progress.say("Compiling. This is done once, and takes some seconds.")
    ):
        cells = plan.cells()
        try:
            store.add_request(request, [cell.estimands for cell in cells])
        except OSError as error:
            raise UserError(f"Cannot write to out={plan.out}: {error.strerror}.") from None
        stretches = missing_work(request, store)
        for position, arm in enumerate(request.arms):
            absent = sum(len(stretch.reps) for stretch in stretches if position in stretch.arms)
            if stored := len(cells) * request.n_reps - absent:
                progress.say(
                    f"{arm.name}: {stored} stored replications reused, {absent} to compute."
                )
        if stretches:
            with progress.progress_bar(sum(len(stretch.reps) for stretch in stretches)) as advance:
                for task in compute(plan, cells, store, stretches):
                    advance(len(task.reps))
    return Results(plan.out, scenario=plan.source.scenario)
