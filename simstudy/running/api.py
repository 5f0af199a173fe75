"""`simstudy.run`."""

from typing import Any

from simstudy.reporting.outputs import write_outputs
from simstudy.reporting.results import Results
from simstudy.reporting.terminal import show_notices
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan
from simstudy.running.config.recipe import with_recipe
from simstudy.running.execute import execute
from simstudy.running.keys import describe
from simstudy.running.scenario import Scenario
from simstudy.storage.locks import outputs_lock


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
