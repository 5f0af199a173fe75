"""From a scenario's `params` and a cell's factor levels to that cell's design and sampling."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from simstudy.amputation.settings import in_cell
from simstudy.base.errors import UserError
from simstudy.base.settings import build, checked, setting_names
from simstudy.running.scenario import Scenario
from simstudy.study.sampling import Sampling

ENGINE_PARAMS = ("pooling", "derived", "ampute", "formula", "model")
"""What the engine reads in `params`. A design class gets only those that it has a field for."""


def build_sampling(
    name: str, scenario: Scenario, seed: int, params: Mapping[str, Any], levels: Mapping[str, Any]
) -> Sampling:
    settings = dict(params) | dict(levels)
    if scenario.ampute is None and "ampute" not in params:
        raise UserError(f"{name} needs an `ampute` function, or settings in params.ampute.")
    try:
        if "ampute" in params:
            settings["ampute"] = in_cell(params["ampute"], levels)
        design = _design(scenario.design, settings)
    except ValueError as error:
        message = str(error)
        for factor in levels:
            for spelling in (f"params.{factor}", f"params.ampute.{factor}"):
                message = message.replace(spelling, f"grid.{factor}")
        raise UserError(message) from None
    derived = checked(params.get("derived") or {}, dict[str, str], "params.derived")
    ampute = scenario.ampute or settings["ampute"]
    return Sampling(seed, name, levels, design, scenario.generate, ampute, derived)


def _design(cls: type | None, settings: dict[str, Any]) -> Any:
    if cls is None:
        return SimpleNamespace(**settings)
    served = [*ENGINE_PARAMS, *("prop", "mechanism", "shape") * ("ampute" in settings)]
    own = setting_names(cls)
    return build(cls, {k: v for k, v in settings.items() if k in own or k not in served}, "params.")
