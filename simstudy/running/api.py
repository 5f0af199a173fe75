"""`simstudy.run` and `simstudy.load`."""

from os import PathLike
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError
from simstudy.base.references import load_reference
from simstudy.reporting.outputs import write_outputs
from simstudy.reporting.results import Results
from simstudy.reporting.terminal import show_notices
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.declared import presented
from simstudy.running.config.plan import make_plan
from simstudy.running.config.recipe import with_recipe
from simstudy.running.execute import execute
from simstudy.running.keys import describe
from simstudy.running.scenario import Scenario
from simstudy.storage.locks import outputs_lock
from simstudy.storage.store import Store


def run(scenario: str | Scenario, **overrides: Any) -> Results:
    """Run a study, or continue it, and write its output folder.

    The keywords are the command line's keys, with mappings for its dotted ones:
    `run("robbins_mar", n_reps=50, params={"n": 500}, arms={"cmi": {"maxit": 100}})`.
    A keyword that is None keeps its default. A mistake raises ValueError before any work starts.
    """
    overrides = {key: value for key, value in overrides.items() if value is not None}
    source = find_scenario(scenario)
    keywords = "".join(f", {key}={describe(value)!r}" for key, value in overrides.items())
    plan = make_plan(source, overrides, f"simstudy.run({source.name!r}{keywords})")
    try:
        results = execute(with_recipe(plan, keywords={"scenario": scenario, **overrides}))
    except KeyboardInterrupt as stop:
        stop.add_note(f"Finished work is kept in {plan.out}. To continue, make the same call.")
        raise
    with outputs_lock(results.out):
        write_outputs(results)
    show_notices(results)
    return results


def load(folder: str | PathLike[str], run: int | None = None) -> Results:
    """The results of the latest request in an output folder, or of the `run`-th. Writes nothing."""
    out = Path(folder).expanduser()
    run, request = Store(out).request(run)
    try:
        if request.study is None:
            raise UserError("The scenario was passed as an object.")
        scenario = presented(load_reference(request.study), request.presentation)
    except UserError as error:
        notice = f"{error} Its own measures, layouts and comparison are left out."
        return Results(out, run, None, [notice])
    return Results(out, run, scenario)
