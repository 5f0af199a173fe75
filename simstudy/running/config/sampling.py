"""From a scenario's `params` and a cell's factor levels to that cell's design and sampling."""

import re
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from simstudy.amputation.mechanism import Amputation
from simstudy.amputation.settings import FACTORS, with_factors
from simstudy.base.errors import UserError
from simstudy.base.settings import build, checked, setting_names
from simstudy.running.scenario import Scenario
from simstudy.study.gaps import OwnAmputation
from simstudy.study.sampling import Sampling
from simstudy.study.varying import evaluate, in_cell, numbers, varies

ENGINE_PARAMS = ("pooling", "derived", "ampute", "formula", "model")
"""What the engine reads in `params`. A design class gets only those that it has a field for."""

_NUMERIC = ("prop", "freq", "weights", "shift", "odds", "cuts", "logistic")


def build_sampling(
    name: str, scenario: Scenario, seed: int, params: Mapping[str, Any], levels: Mapping[str, Any]
) -> Sampling:
    settings = dict(params) | dict(levels)
    if scenario.ampute is None and "ampute" not in params:
        raise UserError(f"{name} needs an `ampute` function, or settings in params.ampute.")
    if scenario.ampute is not None and not callable(scenario.ampute):
        raise UserError("ampute must be a function. Settings go in config, as params.ampute.")
    try:
        for key in params.keys() & {"formula", "model"}:
            settings[key] = in_cell(params[key], settings, f"params.{key}")
        if "ampute" in params:
            settings["ampute"] = _amputation(settings, levels)
        design = _design(scenario.design, settings)
    except ValueError as error:
        message = str(error)
        for factor in levels:
            for spelling in (f"params.{factor}", f"params.ampute.{factor}"):
                message = re.sub(rf"{re.escape(spelling)}\b", "grid." + factor, message)
        raise UserError(message) from None
    derived = checked(params.get("derived") or {}, dict[str, str], "params.derived")
    ampute = OwnAmputation(scenario.ampute) if scenario.ampute else settings["ampute"]
    return Sampling(seed, name, levels, design, scenario.generate, ampute, derived)


def amputing_factors(ampute: object, levels: Mapping[str, Any]) -> dict[str, Any]:
    """The factors that set the amputation's setting of their name.

    A setting that says how it varies is left alone. A `shape` that is a number is a distribution's.
    """
    if not isinstance(ampute, Mapping):
        return {}
    factors = {name: levels[name] for name in FACTORS if name in levels}
    if not isinstance(factors.get("shape", ""), str):
        del factors["shape"]
    if isinstance(ampute.get("prop"), str):
        factors.pop("prop", None)
    if varies(ampute, levels):
        factors.pop(ampute["by"], None)
    return {name: level for name, level in factors.items() if not varies(ampute.get(name), levels)}


def _amputation(design: Mapping[str, Any], levels: Mapping[str, Any]) -> Amputation:
    given = in_cell(design["ampute"], design, "params.ampute")
    if not isinstance(given, dict):
        raise UserError("Bad value for params.ampute. Set its parts, as in params.ampute.prop=0.3.")
    for name in given.keys() & _NUMERIC:
        try:
            given[name] = _computed(given[name], numbers(design))
        except UserError as error:
            raise UserError(f"Bad value for params.ampute.{name}. {error}") from None
    return with_factors(given, amputing_factors(design["ampute"], levels))


def _computed(value: Any, known: Mapping[str, Any]) -> Any:
    """Where a number is due, text is an expression in the design's numbers."""
    if isinstance(value, dict):
        return {name: _computed(item, known) for name, item in value.items()}
    if isinstance(value, list):
        return [_computed(item, known) for item in value]
    return float(evaluate(value, known)) if isinstance(value, str) else value


def _design(cls: type | None, settings: dict[str, Any]) -> Any:
    if cls is None:
        return SimpleNamespace(**settings)
    served = [*ENGINE_PARAMS, *(FACTORS if "ampute" in settings else ())]
    own = setting_names(cls)
    return build(cls, {k: v for k, v in settings.items() if k in own or k not in served}, "params.")
