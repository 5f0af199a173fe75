"""Checking a configuration, and turning it into cells and arms. No work starts before this ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt

from simstudy.analysis.estimands.declared import Estimands
from simstudy.base.console import say
from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.settings import Count, checked
from simstudy.imputers.run import check_table
from simstudy.measures.own import functions_in, try_out
from simstudy.measures.performance import MEASURES, REJECTION
from simstudy.measures.scores.study import Scoring, name_in
from simstudy.reporting.outputs import check_out
from simstudy.running import keys
from simstudy.running.config.arms import Imputations, requested_arms, scenario_arms
from simstudy.running.config.cells import build_cell
from simstudy.running.config.compose import PAPER, Source
from simstudy.running.config.grid import cells_of, factor_notices, read_grid, read_params
from simstudy.running.config.published import published_notices
from simstudy.running.config.running import Running, running, shard, targets
from simstudy.running.config.sampling import build_sampling
from simstudy.running.config.scoring import requested_scores, scoring_in, try_scores
from simstudy.storage.store import Store
from simstudy.study.replication import Arm, Cell
from simstudy.study.request import ArmEntry, CellEntry, Request
from simstudy.study.sampling import Sampling


@dataclass(frozen=True)
class Plan:
    """`samplings`, `scorings` and `arms` do the work that `request` describes, entry for entry."""

    request: Request
    source: Source
    samplings: list[Sampling]
    arms: list[Arm]
    out: Path
    running: Running
    params: dict[str, Any]
    scorings: list[Scoring | None]

    def cells(self) -> list[Cell]:
        return [self.cell(position) for position in range(len(self.samplings))]

    def cell(self, position: int, estimands: Estimands | None = None) -> Cell:
        """Unless they are given, this computes the true values, which can take a while."""
        cell = build_cell(self.source.scenario, self.samplings[position], self.params, estimands)
        return replace(cell, scoring=self.scorings[position])

    def cell_as_stored(self, position: int) -> Cell:
        """With the true values that the store has, if it does."""
        return self.cell(position, Store(self.out).estimands(self.request.cells[position].key))

    def close(self) -> None:
        """End what the arms have started in this process, such as a child that runs R."""
        for arm in self.arms:
            arm.imputer.close()


def make_plan(
    source: Source,
    overrides: Mapping[str, Any],
    command: str,
    skips: Callable[[Sampling, Arm], object] | None = None,
) -> Plan:
    """With `skips`, an arm is left out of the cells that this names, and is refused in none."""
    config = source.configured(overrides)
    n_reps = checked(config.get("n_reps"), Count, "n_reps")
    seed = checked(config["seed"], NonNegativeInt, "seed")
    checked(config["m"], Imputations, "m")
    how = running(config)
    out = output_folder(config["out"], source.name)
    check_out(out, ["scores"] if config["scores"] else [])
    paper = source.configured({"size": PAPER})
    grid = read_grid(config["grid"], source, paper["grid"])
    combinations = cells_of(grid)
    params = read_params(config["params"], source, paper["params"], grid)
    paper_params = {k: v for k, v in paper["params"].items() if k not in paper["grid"]}

    paper_arms = scenario_arms(paper)
    arms = requested_arms(config, paper_arms, narrowed="methods" in overrides)
    reference = _reference(config["reference"], "reference" in overrides, arms)
    # The keys come first, as a user's functions may change their own state when they are called.
    shared = keys.scenario_parts(source.name, source.scenario, seed, params, combinations)
    entries = [_entry(arm, paper_arms.get(arm.name)) for arm in arms]
    scores = requested_scores(config["scores"], grid)
    samplings = [
        build_sampling(source.name, source.scenario, seed, params, levels)
        for levels in combinations
    ]
    if skips:
        unsuited = [[arm.name for arm in arms if skips(one, arm)] for one in samplings]
    else:
        unsuited = [_unsuited(source, sampling, arms) for sampling in samplings]
        _check_arms(samplings, arms, unsuited)

    measures = [
        *MEASURES,
        *source.scenario.measures,
        *([REJECTION] if source.scenario.tests else []),
    ]
    request = Request.now(
        command=command,
        scenario=source.name,
        description=str(config.get("description") or ""),
        study=source.study,
        n_reps=n_reps,
        parts=shared,
        cells=[
            CellEntry(levels, keys.key(shared, levels), names)
            for levels, names in zip(combinations, unsuited, strict=True)
        ],
        arms=entries,
        reference=reference,
        paper_reps=checked(paper["n_reps"], Count, "sizes.paper.n_reps"),
        design_as_published=shared["params"] == keys.describe(paper_params),
        reference_as_published=reference == (paper["reference"] or next(iter(paper_arms), None)),
        presentation=source.presentation,
        shard=shard(config),
        target_mcse=targets(config, measures, reference),
        scores={name_in(key): key for key in scores},
    )
    scorings = [scoring_in(source.scenario, one, params, scores) for one in samplings]
    plan = Plan(request, source, samplings, arms, out, how, params, scorings)
    _try_out(plan)
    for notice in [
        *factor_notices(source, params, samplings, arms),
        *published_notices(
            request,
            source,
            paper["grid"],
            paper_arms,
            lambda at: plan.cell_as_stored(at).estimands.names,
        ),
    ]:
        say(notice)
    return plan


def output_folder(out: object, scenario: str) -> Path:
    if out is None:
        return Path("outputs", scenario)
    if not isinstance(out, str | Path) or not str(out).strip() or "\0" in str(out):
        raise UserError(f"Bad value for out: {out!r}. It must name a folder.")
    return Path(out).expanduser()


def _reference(name: object, asked_for: bool, arms: list[Arm]) -> str | None:
    """The arm for contrasts. There is none if the scenario's own is left out of the run."""
    names = [arm.name for arm in arms]
    if name is None:
        return names[0]
    if name in names:
        return str(name)
    if asked_for:
        raise unknown("reference", name, names, "among the arms of this run")
    return None


def _unsuited(source: Source, sampling: Sampling, arms: list[Arm]) -> list[str]:
    suits = source.scenario.suits
    try:
        return [arm.name for arm in arms if suits and not suits(sampling.design, arm)]
    except Exception as error:
        raise UserError(f"Cannot tell which arms suit {source.name}: {explain(error)}") from error


def _check_arms(samplings: list[Sampling], arms: list[Arm], unsuited: list[list[str]]) -> None:
    """Each arm is tried on the first cell that it suits."""
    for sampling, names in zip(samplings, unsuited, strict=True):
        if suited := [arm for arm in arms if arm.name not in names]:
            _check_columns(sampling, suited)
        arms = [arm for arm in arms if arm.name in names]
    if arms:
        raise UserError(f"Arm {arms[0].name} suits no cell of this run. Leave it out of methods.")


def _check_columns(sampling: Sampling, arms: list[Arm]) -> None:
    """Refuse settings that do not suit the first data set."""
    try:
        table = sampling.incomplete_data(1, sampling.complete_data(1))
    except UserError:
        raise
    except Exception:
        return  # The run records this as the failure of that replication.
    for arm in arms:
        try:
            check_table(arm.imputer, table)
        except UserError as error:
            raise UserError(f"Arm {arm.name}: {error}") from None


def _try_out(plan: Plan) -> None:
    """Refuse a fit, test, measure or score that does not work in the first cell."""
    if scoring := plan.scorings[0]:
        try_scores(scoring, plan.samplings[0])
    scenario, request = plan.source.scenario, plan.request
    measures = functions_in(scenario.measures)
    if scenario.fit or scenario.tests or measures:
        estimands = plan.cell_as_stored(0).estimands.without_tests
        labels = {"scenario": request.scenario, **request.cells[0].levels}
        for measure in measures:
            try_out(measure, estimands, labels | {"method": plan.arms[0].name})


def _entry(arm: Arm, published: Arm | None) -> ArmEntry:
    parts = keys.arm_parts(arm)
    as_published = published is not None and parts == keys.arm_parts(published)
    return ArmEntry(arm.name, keys.key(parts, arm.name), parts, as_published)
