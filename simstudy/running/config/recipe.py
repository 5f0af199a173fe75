"""A request's own words, kept in the manifest so that `replay` can make its plan again."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType
from typing import Any

import numpy as np

from simstudy.base.errors import UserError
from simstudy.base.files import relative_path
from simstudy.base.streams import canonical
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.overrides import parse_overrides
from simstudy.running.config.plan import Plan, make_plan
from simstudy.study.request import Request

_CHANGES_NO_ESTIMATE = ("backend", "dask", "shard", "target_mcse", "reference", "out", "scores")


def with_recipe(
    plan: Plan,
    arguments: Sequence[str] = (),
    keywords: Mapping[str, Any] | None = None,
    config_dir: Path | None = None,
) -> Plan:
    """The plan with the words that asked for it. Arms such as lambdas cannot be among them."""
    plain = {}
    for key, value in (keywords or {}).items():
        if key == "methods" and isinstance(value, list | tuple):
            value = [entry for entry in value if _as_json(entry)]
        elif key == "arms":
            value = {name: arm for name, arm in value.items() if _as_json(arm)}
        if (text := _as_json(value)) and text != "[]":
            plain[key] = json.loads(text)
    recipe = {
        "arguments": list(arguments),
        "keywords": plain,
        "config_dir": config_dir and str(config_dir),
        "folder": relative_path(Path.cwd(), plan.out.resolve()),
    }
    return replace(plan, request=replace(plan.request, recipe=recipe))


@contextmanager
def planned_again(request: Request, out: Path) -> Iterator[Plan]:
    """The plan from today's files, in the folder where the run was started or else in this one."""
    recipe: dict[str, Any] = request.recipe or {"arguments": [], "keywords": {}}
    given = parse_overrides(recipe["arguments"]) | recipe["keywords"]
    if "scenario" not in given:
        raise UserError("The scenario was passed as an object. To replay, run it as file.py:name.")
    overrides = {
        key: v for key, v in given.items() if key.split(".")[0] not in _CHANGES_NO_ESTIMATE
    }
    scenario, config_dir = overrides.pop("scenario"), recipe["config_dir"]

    def made_in(folder: Path) -> Plan:
        with chdir(folder), TemporaryDirectory() as nowhere:
            source = find_scenario(scenario, config_dir and Path(config_dir))
            return make_plan(source, overrides | {"out": nowhere}, request.command)

    folder, plan = (out.resolve() / recipe["folder"]).resolve(), None
    with suppress(UserError, OSError):
        plan = made_in(folder)
    if plan is None:
        folder, plan = Path.cwd(), made_in(Path.cwd())
    then, now = (
        [one.parts["seed"], one.parts["params"], [canonical(c.levels) for c in one.cells]]
        for one in (request, plan.request)
    )
    if then != now:
        raise UserError("The scenario's seed, params or grid have changed since that run.")
    with chdir(folder):
        yield plan


def _as_json(value: object) -> str | None:
    def plain(item: object) -> object:
        if isinstance(item, np.ndarray | np.generic | range):
            return np.asarray(item).tolist()
        if isinstance(item, FunctionType):
            return _reference(item)
        return os.fspath(item)  # type: ignore[call-overload]

    try:
        return json.dumps(value, default=plain)
    except TypeError:
        return None


def _reference(function: FunctionType) -> str:
    module, name = function.__module__, function.__name__
    names = getattr(sys.modules.get(module), "__dict__", {})
    if module == "__main__" or not names.get("__file__") or names.get(name) is not function:
        raise TypeError("it cannot be found by name")
    return f"{module if names.get('__package__') else names['__file__']}:{name}"
