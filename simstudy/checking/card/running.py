"""Running a scorecard's studies, each in a folder of its own, with the ordinary runner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil, prod
from pathlib import Path
from typing import Any

from simstudy.base.console import counted, say
from simstudy.base.errors import UserError
from simstudy.checking.card import promises
from simstudy.checking.card.conduct import Conduct, conduct_of
from simstudy.checking.card.entrants import Specs
from simstudy.checking.card.selection import Selection, Study
from simstudy.data.table import Table
from simstudy.imputers.building import build_method
from simstudy.imputers.protocols import Estimator
from simstudy.imputers.run import check_table
from simstudy.reporting.results import Results
from simstudy.running.allowance import Allowance
from simstudy.running.config.compose import Source, find_scenario
from simstudy.running.config.plan import Plan, make_plan
from simstudy.running.config.recipe import with_recipe
from simstudy.running.execute import execute
from simstudy.study.replication import Arm
from simstudy.study.sampling import Sampling

STUDIES = "studies"
_ANY_ANALYSIS = {"formula": "x ~ z"}
_TYPICAL_CALL, _START_SECONDS = 0.005, 12.0
"""For the expected time: one imputation by a quick method, and the start of one study."""


@dataclass
class Run:
    """A study's results. `skips` has the reason for each (design, method) that was left out."""

    study: Study
    results: Results
    skips: dict[tuple[str, str], str]


@dataclass
class Runner:
    """`shared` are the overrides of all studies: the seed and the number of workers."""

    selection: Selection
    specs: Specs
    out: Path
    shared: Mapping[str, Any]
    command: str
    conduct: dict[str, Conduct] = field(default_factory=dict)

    def run(self) -> list[Run]:
        contract = self._contract()  # First, as it refuses a mistaken method or setting.
        studies = [(study, _without_arms(study)) for study in self.selection.studies]
        cells = [_n_cells(study, source) for study, source in studies]
        say(self._expected_time(cells))
        allowance = Allowance(60 * self.selection.minutes / sum(cells))
        if contract:
            results = execute(contract, True, allowance)
            self.conduct = {arm.name: conduct_of(results, arm.name) for arm in contract.arms}
        return [self._run(study, source, allowance) for study, source in studies]

    def _overrides(self, source: Source) -> dict[str, Any]:
        """A failure is tried again by each run, as it may have been the machine's."""
        limits = {"timeout": self.selection.timeout, "retry_failed": True}
        return {**self.shared, **limits, "out": self.out / STUDIES / source.name}

    def _contract(self) -> Plan | None:
        source, arms = find_scenario(f"{promises.__name__}:contract"), {}
        for name, spec in self.specs.items():
            method = build_method(spec, source.config["column_driver"], "options.", _ANY_ANALYSIS)
            if not isinstance(method, Estimator):
                options = {key: value for key, value in spec.items() if key != "method"}
                arms[name] = {"subject": spec["method"], "options": options}
        arms = {name: {"method": promises.Promises, **arm} for name, arm in arms.items()}
        overrides = self._overrides(source) | {"arms": arms}
        return make_plan(source, overrides, self.command) if arms else None

    def _run(self, study: Study, source: Source, allowance: Allowance) -> Run:
        overrides = self._overrides(source) | {
            "n_reps": study.n_reps,
            "m": self.selection.m,
            "grid": study.grid,
            "params": study.params,
            "scores": study.scores,
        }
        config = source.configured(overrides)
        specs = {name: {"method": name} for name in self.selection.baselines} | self.specs
        unfit = {name: why for name in specs if (why := _unfit(specs[name], config))}
        arms = {name: spec for name, spec in specs.items() if name not in unfit}
        overrides["arms"] = arms
        skips: dict[tuple[str, str], str] = {}

        def skip(sampling: Sampling, arm: Arm) -> str:
            design = study.design(sampling.levels)
            skips.update({(design, name): why for name, why in unfit.items()})
            table = sampling.incomplete_data(1, sampling.complete_data(1))
            if why := self._objection(arm, table):
                skips[design, arm.name] = why
            return why

        plan = make_plan(source, overrides, self.command, skip)
        plan = with_recipe(
            plan, keywords={"scenario": study.scenario, "methods": [*arms], **overrides}
        )
        return Run(study, execute(plan, True, allowance), skips)

    def _objection(self, arm: Arm, table: Table) -> str:
        """Why a method is not judged on a design, if it is not."""
        if not isinstance(arm.imputer, Estimator):
            for column in (table.columns[j] for j in table.gaps):
                if not column.derived and not arm.imputer.takes(column):
                    return f"it does not impute {column.kind} columns"
        try:
            check_table(arm.imputer, table)
        except UserError as error:
            return str(error).rstrip(".")
        return self.conduct.get(arm.name, Conduct()).objection(table)

    def _expected_time(self, cells: Sequence[int]) -> str:
        selection, n_jobs = self.selection, self.shared["n_jobs"]
        new = sum(name not in selection.baselines for name in self.specs)
        reps = [n * study.n_reps for n, study in zip(cells, selection.studies, strict=True)]
        limit = 60 * selection.minutes
        baselines = sum(n * study.seconds for n, study in zip(reps, selection.studies, strict=True))
        baselines = min(baselines, limit * len(selection.baselines))
        quick, slow = (
            ceil(((baselines + new * each) / n_jobs + _START_SECONDS * len(reps)) / 60)
            for each in (min(sum(reps) * selection.m * _TYPICAL_CALL, limit), limit)
        )
        return (
            f"Expected time on {counted(n_jobs, 'worker')}, less what is stored: about "
            f"{counted(quick, 'minute')} if an imputation takes {1000 * _TYPICAL_CALL:g} ms, and "
            f"up to about {slow} for a slow method, which gets fewer replications."
        )


def _without_arms(study: Study) -> Source:
    """The scenario without its own methods, which have the settings of its paper."""
    source = find_scenario(study.scenario)
    params = {k: None if k in study.grid else v for k, v in source.config["params"].items()}
    config = source.config | {"arms": {}, "methods": None, "reference": None, "params": params}
    return replace(source, config=config, scenario=replace(source.scenario, published=None))


def _n_cells(study: Study, source: Source) -> int:
    return prod(map(len, (source.config["grid"] | dict(study.grid)).values()))


def _unfit(spec: Mapping[str, Any], config: Mapping[str, Any]) -> str:
    """Why a method cannot be made for this study, as when it needs a formula that is not there."""
    try:
        build_method(spec, config["column_driver"], "options.", config["analysis"])
    except UserError as error:
        return str(error).rstrip(".")
    return ""
