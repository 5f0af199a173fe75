"""A tipping-point analysis: one estimate over a grid of offsets, with the same random numbers."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError, unknown
from simstudy.base.style import BLUE, PALE_BLUE, RED
from simstudy.data.table import Completed
from simstudy.imputing.call import Call
from simstudy.imputing.carrying_out import draw, shifts
from simstudy.imputing.imputations import Imputations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ["estimate", "se", "ci_low", "ci_high", "p_value"]


@dataclass(frozen=True, repr=False)
class TippingPoints:
    """`table` has a row for each offset, with the shift that resulted and the pooled estimate.

    `crossings` are the offsets at which an end of the interval passes 0, by linear interpolation.
    """

    term: str
    column: str
    level: float
    table: pd.DataFrame

    @property
    def crossings(self) -> list[float]:
        delta, found = self.table.index.to_numpy(), []
        for end in (self.table[name].to_numpy() for name in ("ci_low", "ci_high")):
            for i in np.flatnonzero((end[:-1] > 0) != (end[1:] > 0)):
                found.append(delta[i] + (delta[i + 1] - delta[i]) * end[i] / (end[i] - end[i + 1]))
        return sorted(map(float, found))

    def __repr__(self) -> str:
        at = ", ".join(f"{delta:.3g}" for delta in self.crossings)
        finding = f"changes at delta = {at}" if at else "is the same at all these offsets"
        return (
            f"{self.term}, with delta added to {self.column} inside the chains\n"
            f"{self.table.to_string(float_format='{:.4g}'.format)}\n"
            f"The conclusion at the {1 - self.level:.0%} level {finding}."
        )

    def plot(self) -> "Figure":
        """The estimate and its interval against the offset."""
        from matplotlib.figure import Figure

        figure, table = Figure(figsize=(5.6, 3.7), layout="constrained"), self.table
        axis = figure.subplots()
        axis.fill_between(
            table.index,
            table["ci_low"],
            table["ci_high"],
            color=PALE_BLUE,
            label=f"{self.level:.0%} interval",
        )
        axis.plot(table.index, table["estimate"], "o-", color=BLUE, markersize=4, label="estimate")
        axis.axhline(0, color="0.35", linewidth=0.8)
        for delta in self.crossings:
            axis.axvline(
                delta, color=RED, linestyle="--", linewidth=1, label=f"tipping point, {delta:.3g}"
            )
        axis.set_xlabel(f"Offset of the imputed {self.column}", parse_math=False)
        axis.set_ylabel(f"Estimate of {self.term}", parse_math=False)
        axis.spines[["top", "right"]].set_visible(False)
        axis.legend(frameon=False)
        return figure


def tipping_points(
    call: Call,
    formula: Any,
    term: str,
    column: Any,
    deltas: Iterable[float],
    model: str,
    where: str | None,
    level: float,
) -> TippingPoints:
    """`Imputations.tipping_point` describes the arguments."""
    try:
        grid = sorted({float(delta) for delta in deltas})
    except (TypeError, ValueError):
        grid = []
    if len(grid) < 2 or not np.isfinite(grid).all():
        raise UserError(
            f"A tipping point needs two or more offsets that are numbers, not {deltas!r}."
        )
    others = {str(name): v for name, v in (call.delta or {}).items() if str(name) != str(column)}

    def imputed(delta: float) -> tuple[Imputations, Completed]:
        offset = {str(column): delta if where is None else f"{delta} * ({where})"}
        frames, summary, completed = draw(
            replace(call, delta=others | offset, seed=deepcopy(call.seed), progress=False)
        )
        if str(column) not in frames.cells:
            raise UserError(f"Nothing is imputed in {column}, so an offset has no effect.")
        return Imputations(frames, summary), completed

    rows, plain = [], imputed(0.0)
    for delta in grid:
        imputations, completed = imputed(delta) if delta else plain
        pooled = imputations.fit(formula, model).pool(level=level)
        if term not in pooled.index:
            raise unknown("term", term, pooled.index)
        rows.append({"shift": shifts(completed, plain[1])[str(column)], **pooled.loc[term, _SHOWN]})
    return TippingPoints(term, str(column), level, pd.DataFrame(rows, pd.Index(grid, name="delta")))
