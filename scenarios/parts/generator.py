"""`params.generate`: columns that are drawn one after another, each given the earlier ones."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import build
from simstudy.data.expressions import Expression
from simstudy.data.table import Table

from .distributions import DISTRIBUTIONS, Computed, Distribution

_parsed = cache(Expression)


def in_cell(value: Any, design: Mapping[str, Any], key: str) -> Any:
    """`{by: FACTOR, LEVEL: …, LEVEL: …}` stands for what it gives under the cell's level."""
    if not (isinstance(value, Mapping) and "by" in value):
        return value
    cases = {str(level): case for level, case in value.items() if level != "by"}
    if value["by"] not in design:
        raise unknown("factor", value["by"], design, f"in {key}.by")
    if (level := str(design[value["by"]])) not in cases:
        raise unknown("level", level, cases, f"in {key}")
    return cases[level]


def evaluate(text: str, known: Mapping[str, Any]) -> Floats:
    expression = _parsed(text)
    for name in expression.sources:
        if name not in known:
            raise unknown("earlier column or number", name, known, f"in '{text}'")
    return expression(known)


class Generator:
    """Expressions can use the design's `numbers`. A column whose name begins with _ is dropped."""

    def __init__(self, design: Mapping[str, Any]) -> None:
        specs = design["generate"]
        if not (isinstance(specs, Mapping) and specs):
            raise UserError(
                "A scenario's YAML needs `study: file.py:name`, or columns in params.generate."
            )
        self.numbers = {k: np.float64(v) for k, v in design.items() if type(v) in (int, float)}
        self._columns = {}
        for name, spec in specs.items():
            key = f"params.generate.{name}"
            self._columns[str(name)] = _distribution(in_cell(spec, design, key), key)
        self.columns = tuple(d.column(name) for name, d in self._columns.items() if name[0] != "_")

    def __call__(self, n: int, rng: np.random.Generator) -> Table:
        known: dict[str, Any] = dict(self.numbers)

        def at(text: str) -> Floats:
            values = np.broadcast_to(evaluate(text, known), n)
            if not np.isfinite(values).all():
                raise ValueError(f"{text} is not finite in every row")
            return values

        for name, distribution in self._columns.items():
            try:
                known[name] = distribution.draw(at, rng).astype(np.float64)
            except UserError:
                raise
            except ValueError as error:
                raise UserError(f"Cannot draw column {name}: {error}.") from None
        return Table(self.columns, np.array([known[column.name] for column in self.columns]).T)


def _distribution(spec: Any, key: str) -> Distribution:
    if not isinstance(spec, Mapping):
        return build(Computed, {"value": spec}, f"{key}.")
    settings = dict(spec)
    name = str(settings.pop("draw", "normal"))
    if name not in DISTRIBUTIONS:
        raise unknown("distribution", name, DISTRIBUTIONS, f"in {key}.draw")
    try:
        return build(DISTRIBUTIONS[name], settings, f"{key}.")
    except UserError as error:
        raise UserError(str(error) if key in str(error) else f"In {key}, {error}") from None
