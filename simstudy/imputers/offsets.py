"""Offsets for data that are missing not at random (van Buuren 2018, section 9.2).

A number is imputed as k v + δ, where v is the ordinary draw. A binary or ordinal column has δ added
to its logit or latent score, and a nominal one to the logits of named levels.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError, unknown
from simstudy.data.derived import evaluate
from simstudy.data.expressions import Expression, in_table
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression

Delta = dict[str, float | str | dict[str, float | str]]
"""By column: a number or an expression, {offset: …, scale: …}, or such offsets by level."""


@dataclass(frozen=True)
class Offset:
    """δ and k of one column. A column with offsets `by_level` has an expression for each level."""

    expressions: tuple[Expression, ...]
    scale: float = 1.0
    by_level: bool = False

    @property
    def sources(self) -> set[str]:
        return {name for expression in self.expressions for name in expression.sources}

    def __call__(self, table: Table, imputed: Mapping[int, Floats], rows: Ints) -> Floats:
        values = np.array([evaluate(each, table, imputed, rows) for each in self.expressions])
        if not np.isfinite(values).all():
            faulty = self.expressions[np.isfinite(values).all(axis=1).argmin()]
            raise UserError(f"The offset {faulty.text} is not finite in every row.")
        return values if self.by_level else values[0]


def read_offsets(delta: Delta, table: Table) -> dict[int, Offset]:
    """The offsets that change something, by column."""
    offsets = {}
    for name, given in delta.items():
        if name not in table.names:
            raise unknown("column", name, table.names, "in delta")
        j = table.position(name)
        if table.columns[j].derived is not None:
            raise UserError(f"{name} is derived, so delta must go on the columns that it uses.")
        parts, scale, by_level = _parts(table.columns[j], given)
        offset = Offset(
            tuple(in_table(str(part), table.columns) for part in parts), scale, by_level
        )
        if name in offset.sources:
            raise UserError(f"The offset of {name} cannot use {name} itself. Give it a scale.")
        if j in table.gaps and (
            scale != 1 or offset.sources or offset(table, {}, table.gaps[j]).any()
        ):
            offsets[j] = offset
    return offsets


def _parts(
    column: Column, given: float | str | dict[str, float | str]
) -> tuple[list[float | str], float, bool]:
    """The offsets, the scale, and whether there is an offset for each level."""
    where, labels = (
        f"in delta.{column.name}",
        [str(level).removesuffix(".0") for level in column.levels],
    )
    if not isinstance(given, dict):
        if column.kind is Kind.NOMINAL and len(labels) > 2:
            raise UserError(
                f"{column.name} is nominal, so its delta names levels, as in {{'{labels[-1]}': 1}}."
            )
        return [given], 1.0, False
    if column.kind is Kind.ORDINAL:
        raise UserError(f"{column.name} is ordinal, so its delta is one number or expression.")
    given = {key.removesuffix(".0"): value for key, value in given.items()}
    valid = labels or ["offset", "scale"]
    for key in given.keys() - valid:
        raise unknown("level" if labels else "setting", key, valid, where)
    parts = [given.get(label, 0.0) for label in labels]
    if len(parts) == 2:
        return [f"({parts[1]}) - ({parts[0]})"], 1.0, False
    if labels:
        return parts, 1.0, True
    if isinstance(scale := given.get("scale", 1.0), str):
        raise UserError(f"The scale {where} must be a number, not {scale!r}.")
    return [given.get("offset", 0.0)], scale, False


@dataclass(frozen=True)
class Shifted(ColumnMethod):
    """`method` for numbers, with each of its draws scaled, and moved by the regression's offset."""

    method: ColumnMethod
    scale: float

    def fit(self, regression: Regression) -> Draw:
        plain, offset = copy(regression), regression.offset
        assert offset is not None
        plain.offset = None
        unshifted = self.method.fit(plain)
        regression.start = plain.start

        def draw(rng: np.random.Generator) -> Floats:
            values = unshifted(
                rng
            )  # A user's method gives one candidate where bounds ask for more.
            return self.scale * values + offset[: len(values)]

        return draw
