"""A study's factors and params, and what to say of a factor that does not act as it seems to."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from math import prod
from types import SimpleNamespace
from typing import Any

from simstudy.analysis.pooling.rules import Rule
from simstudy.base.errors import UserError, unknown
from simstudy.base.events import Record
from simstudy.base.settings import checked, refuse_unknown, setting_names
from simstudy.base.streams import canonical
from simstudy.data.table import Completed
from simstudy.measures.columns import FIXED_COLUMNS
from simstudy.running.config.cells import build_cell
from simstudy.running.config.compose import Source
from simstudy.running.config.limits import check_size
from simstudy.running.config.running import mapping
from simstudy.running.config.sampling import amputing_factors
from simstudy.study.replication import Arm
from simstudy.study.sampling import Sampling

Grid = dict[str, list[Any]]
_CELLS_WATCHED = 100


def read_grid(given: object, source: Source, declared: Mapping[str, Any]) -> Grid:
    grid, own = {}, {**declared, **source.config["grid"]}
    for factor, levels in mapping(given, "grid").items():
        if not isinstance(factor, str):
            raise UserError(f"A factor's name must be text, not {factor!r}. Put it in quotes.")
        if factor not in own and factor not in source.config["params"]:
            raise unknown("factor", factor, declared, f"in {source.name}")
        if factor not in own and not source.params_can_vary:
            raise UserError(f"{source.name} has no factor '{factor}'. Set params.{factor}.")
        if factor in FIXED_COLUMNS:
            raise UserError(f"A factor cannot be named '{factor}': the outputs have that column.")
        grid[factor] = _levels(factor, _listed(levels), _listed(own.get(factor, [])))
    return grid


def cells_of(grid: Grid) -> list[dict[str, Any]]:
    check_size("The grid", prod(map(len, grid.values())), "cells")
    return [dict(zip(grid, levels, strict=True)) for levels in product(*grid.values())]


def _listed(levels: Any) -> list[Any]:
    return levels if isinstance(levels, list) else [levels]


def _levels(factor: str, given: list[Any], declared: list[Any]) -> list[Any]:
    """Text stays as it was written. Only the scenario's own spelling of `mnar` replaces another."""
    keys: list[Any] = [canonical(level) for level in given]
    types = {float if type(key) is int else type(key) for key in keys}
    if types not in ({float}, {str}, {bool}):
        raise UserError(f"grid.{factor} needs levels that are all numbers or all text.")
    if len(set(keys)) < len(keys):
        raise UserError(f"grid.{factor} has a level twice: {given}.")
    if types != {str}:
        return keys
    spelt = {canonical(level): level for level in [*given, *declared] if isinstance(level, str)}
    return [spelt[key] for key in keys]


def read_params(
    given: object, source: Source, declared: Mapping[str, Any], grid: Grid
) -> dict[str, Any]:
    """Where params can vary, a factor takes the place of the param of its name."""
    params, own = dict(mapping(given, "params")), source.config["params"]
    for factor in grid.keys() & params.keys():
        replaceable = source.params_can_vary and factor in own and factor != "pooling"
        if not replaceable or params.pop(factor) != own[factor]:
            raise UserError(
                f"'{factor}' is a factor of {source.name}. Set grid.{factor}, not params."
            )
    cls = source.scenario.design
    names = [*own, *declared, "derived", *(setting_names(cls) if cls else ())]
    refuse_unknown(params, [name for name in names if name not in grid], "params.")
    params["pooling"] = checked(params["pooling"], Rule, "params.pooling")
    return params


def factor_notices(
    source: Source,
    params: Mapping[str, Any],
    samplings: list[Sampling],
    arms: list[Arm],
) -> Iterator[str]:
    """Name each factor that overrides a setting, or that nothing uses."""
    levels, ampute = samplings[0].levels, params.get("ampute")
    amputing, drawn_with = amputing_factors(ampute, levels), _words(params.get("generate"))
    for factor in levels:
        if (value := source.config["params"].get(factor)) not in (None, ""):
            yield f"The factor {factor} takes the place of params.{factor}={value}."
        if factor in amputing and factor in (ampute or {}):
            yield (
                f"The factor {factor} overrides params.ampute.{factor}. "
                "To keep that setting, give the factor another name."
            )
        elif factor in amputing and factor in drawn_with:
            yield f"The factor {factor} also sets params.ampute.{factor}, as it has that name."
    scenario = source.scenario
    read = {*amputing, *_words([ampute, scenario.analysis(params), scenario.tests])}
    if source.from_parts:
        read |= {*drawn_with, "n", "formula", "model", "truth_rows"}
    unused = [factor for factor in levels if factor not in read]
    if unused and not (source.from_parts and scenario.analyse):
        unused = _never_read(unused, source, params, samplings, arms)
    for factor in unused:
        yield f"Nothing uses the factor {factor}, unless an arm reads it from the design."


def _words(value: object) -> set[str]:
    """The names in all the text of a setting."""
    if isinstance(value, Mapping | list):
        return set().union(*map(_words, value.values() if isinstance(value, Mapping) else value))
    if not isinstance(value, str):
        return set()
    return {value, *(word.strip("`") for word in re.findall(r"`[^`]*`|[\w.]+", value))}


def _never_read(
    factors: list[str],
    source: Source,
    params: Mapping[str, Any],
    samplings: list[Sampling],
    arms: list[Arm],
) -> list[str]:
    """Those that the scenario's functions do not look up in any cell's first replication."""
    if source.scenario.design or len(samplings) > _CELLS_WATCHED:
        return []
    unread = dict.fromkeys(factors)

    class Watched(SimpleNamespace):
        def __getattribute__(self, name: str) -> Any:
            if name == "__dict__":
                unread.clear()
            unread.pop(name, None)
            return super().__getattribute__(name)

    watched = [replace(one, design=Watched(**vars(one.design))) for one in samplings]
    with suppress(Exception):  # The run reports it.
        for _ in _steps(source, params, watched, arms):
            if not unread:
                break
        return list(unread)
    return []


def _steps(
    source: Source, params: Mapping[str, Any], samplings: list[Sampling], arms: list[Arm]
) -> Iterator[object]:
    """Each use of the design in turn, with the true values last, as they can take long."""
    scenario = source.scenario
    for one in samplings:
        yield one.incomplete_data(1, one.complete_data(1))
    for one in samplings:
        yield [scenario.suits(one.design, arm) for arm in arms if scenario.suits]
        if scenario.analyse:
            yield scenario.analyse(one.design, Completed(one.complete_data(1), {}, 1), Record())
    for one in samplings:
        yield build_cell(scenario, one, params, None)
