"""Settings that differ between the cells of a study."""

from collections.abc import Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import checked
from simstudy.base.streams import canonical
from simstudy.data.expressions import Expression

_parsed = cache(Expression)


def varies(value: object, design: Mapping[str, Any]) -> bool:
    """Whether it has the form `{by: FACTOR, LEVEL: …}`, and is no amputation by rows or cells."""
    if not isinstance(value, Mapping) or not isinstance(by := value.get("by"), str):
        return False
    return by not in ("rows", "cells") or (by in design and str(design[by]) in map(str, value))


def in_cell(value: Any, design: Mapping[str, Any], key: str) -> Any:
    """The value, with each `{by: FACTOR, LEVEL: …}` in it replaced by this cell's case."""
    if isinstance(value, list):
        return [in_cell(item, design, key) for item in value]
    if not isinstance(value, Mapping):
        return value
    if not varies(value, design):
        return {name: in_cell(item, design, f"{key}.{name}") for name, item in value.items()}
    if value["by"] not in design:
        raise unknown("factor", value["by"], design, f"in {key}.by")
    level = design[value["by"]]
    for name, case in value.items():
        if str(canonical(name)) == str(canonical(level)):
            return in_cell(case, design, key)
    raise unknown("level", level, (name for name in value if name != "by"), f"in {key}")


def numbers(design: Mapping[str, Any]) -> dict[str, np.float64]:
    """The factors and params that an expression can use."""
    return {name: np.float64(v) for name, v in design.items() if type(v) in (int, float)}


def evaluate(text: str, known: Mapping[str, Any]) -> Floats:
    expression = _parsed(text)
    for name in expression.sources:
        if name not in known:
            raise unknown("earlier column or number", name, known, f"in '{text}'")
    return expression(known)


def true_values(given: Mapping[str, Any], design: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Estimands in this cell, where a true value can be an expression in the design's numbers."""

    def value(name: str, truth: Any) -> Any:
        if isinstance(truth, Mapping) and "truth" in truth:
            return {**truth, "truth": value(name, truth["truth"])}
        if isinstance(truth, str):
            return float(evaluate(truth, numbers(design)))
        if isinstance(truth, bool) or not isinstance(truth, Real):
            raise UserError(f"{key}.{name} needs a number or an expression, not {truth!r}.")
        return float(truth)

    chosen = checked(in_cell(given, design, key), dict[str, Any], key)
    return {name: value(name, truth) for name, truth in chosen.items()}
