"""Running one study, or a sweep of them, from the command line."""

import shlex
from pathlib import Path
from typing import Any

import yaml

from simstudy.base.errors import UserError
from simstudy.cli.reporting import report
from simstudy.reporting.outputs import file_name
from simstudy.running.config.compose import Source, find_scenario
from simstudy.running.config.overrides import KEYS, expand_sweeps, parse_overrides
from simstudy.running.config.plan import Plan, make_plan, output_folder
from simstudy.running.config.recipe import with_recipe
from simstudy.running.config.scenarios import scenario_files
from simstudy.running.execute import execute
from simstudy.running.keys import describe


def run_jobs(
    arguments: list[str], multirun: bool, only_show: bool, config_dir: Path | None
) -> None:
    """Check every job, and only then run them in turn."""
    plans: list[Plan] = []
    for job, swept in expand_sweeps(arguments) if multirun else [(arguments, [])]:
        overrides = parse_overrides(job)
        source = _source(overrides, config_dir)
        if multirun:
            name = file_name("_".join(swept).replace("=", "-") or "job")
            out = output_folder(source.configured(overrides)["out"], source.name) / name
            if any(plan.out == out for plan in plans):
                out = out.with_name(f"{name}_{len(plans)}")
            overrides["out"] = str(out)
            job = [*(argument for argument in job if not argument.startswith("out=")), f"out={out}"]
        options = ["--config-dir", str(config_dir)] if config_dir else []
        plan = make_plan(source, overrides, f"python -m simstudy {shlex.join(job + options)}")
        plans.append(with_recipe(plan, job, config_dir=config_dir))
        if only_show:
            config = source.configured(overrides) | {"out": plans[-1].out}
            shown = {"scenario": source.name} | {key: describe(config[key]) for key in KEYS}
            print(
                yaml.safe_dump(shown, sort_keys=False, allow_unicode=True, explicit_start=multirun),
                end="",
            )
    for plan in () if only_show else plans:
        try:
            report(execute(plan, isolated=True))
        except KeyboardInterrupt as stop:
            again = plan.request.command if len(plans) == 1 else "the same command"
            stop.add_note(f"Finished work is kept. To continue, run {again}")
            raise


def _source(overrides: dict[str, Any], config_dir: Path | None) -> Source:
    if "scenario" in overrides:
        return find_scenario(overrides.pop("scenario"), config_dir)
    raise UserError(f"Name a study with scenario=NAME: {', '.join(scenario_files(config_dir))}.")
