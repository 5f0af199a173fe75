"""From a scenario and one combination of its factors to the cell that a worker runs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.analysis.fitter import Fitter
from simstudy.base.console import where
from simstudy.base.errors import UserError, explain
from simstudy.running.scenario import Scenario
from simstudy.study.fitting import Test, Tests, declare, tried_fitter
from simstudy.study.replication import Cell
from simstudy.study.sampling import Sampling
from simstudy.study.varying import in_cell, true_values


def build_cell(
    scenario: Scenario, sampling: Sampling, params: Mapping[str, Any], stored: Estimands | None
) -> Cell:
    """Unless they are `stored`, this computes the true values, which can take a while."""
    settings = {**params, **sampling.levels}
    estimands = stored.without_tests if stored else _estimands(scenario, sampling, settings)
    declared = in_cell(scenario.tests, settings, "tests")
    tests = [Test.declared(str(name), given) for name, given in declared.items()]
    if scenario.analyse and not tests:
        return Cell(sampling, scenario.analyse, estimands, params["pooling"])

    analysis = in_cell(scenario.analysis(settings), settings, "params")
    fit = scenario.fit if callable(scenario.fit) else analysis.get("formula")
    if not fit:
        raise UserError("tests need the model to test: give fit in place of analyse.")
    if tests and params["pooling"] == "finite":
        raise UserError("tests need a design that samples its rows, not a finite population.")
    for name in declared.keys() & estimands.names:
        raise UserError(f"{name} is the name of both an estimand and a test.")
    names = None if scenario.analyse else estimands.names
    model, formula = analysis.get("model", "linear"), analysis.get("formula")
    fitter = tried_fitter(
        sampling, partial(Fitter, fit, model, names=names, formula=formula), tests
    )
    if not scenario.analyse:
        given = {
            one.name: {k: v for k, v in vars(one).items() if k != "name"} for one in estimands.each
        }
        estimands = Estimands.declared(declare(fitter, given))
    outcomes = Estimands([*estimands.each, *(Estimand.of_test(test.name) for test in tests)])
    tested = Tests(fitter, tests) if tests else None
    return Cell(sampling, scenario.analyse or fitter, outcomes, params["pooling"], tested)


def _estimands(scenario: Scenario, sampling: Sampling, settings: Mapping[str, Any]) -> Estimands:
    try:
        if callable(scenario.estimands):
            return Estimands.declared(scenario.estimands(sampling.design))
        return Estimands.declared(true_values(scenario.estimands, settings, "estimands"))
    except Exception as error:
        cause = str(error) if isinstance(error, UserError) else explain(error)
        cell = f"{sampling.scenario}{where(sampling.levels)}"
        raise UserError(f"Cannot compute the truth of {cell}: {cause}") from error
