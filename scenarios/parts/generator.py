"""`params.generate`: columns that are drawn one after another, each given the earlier ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import build
from simstudy.data.table import Table
from simstudy.study.varying import evaluate, in_cell, numbers

from .distributions import DISTRIBUTIONS, Computed, Distribution, Evaluate, Mean


class Generator:
    """Expressions can use the design's `numbers`. A column whose name begins with _ is dropped."""

    def __init__(self, design: Mapping[str, Any]) -> None:
        specs = design["generate"]
        if not (isinstance(specs, Mapping) and specs):
            raise UserError(
                "A scenario's YAML needs `study: file.py:name`, or columns in params.generate."
            )
        self.numbers = numbers(design)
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
                known[name] = _draw(distribution, at, rng).astype(np.float64)
            except UserError:
                raise
            except ValueError as error:
                raise UserError(f"Cannot draw column {name}: {error}.") from None
        return Table(self.columns, np.array([known[column.name] for column in self.columns]).T)


def _draw(distribution: Distribution, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
    if distribution.per is None or isinstance(distribution, Mean):
        return distribution.draw(at, rng)
    labels = at(f"`{distribution.per}`")
    _, first, member = np.unique(labels, return_index=True, return_inverse=True)

    def in_clusters(text: str) -> Floats:
        values = at(text)
        if (values != values[first][member]).any():
            raise ValueError(f"{text} varies within a {distribution.per}")
        return values[first]

    return distribution.draw(in_clusters, rng)[member]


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
