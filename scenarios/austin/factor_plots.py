"""Line and box plots of a summary's measures over a scenario's factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simstudy.base.plots import INKS, draw_box, panel_grid, shorten

_MARKERS = "os^Dv<>"
_DASHES = (":", "-.", "--", "-")
_FILLED = ("full", "none", "left", "right", "top", "bottom")


@dataclass(frozen=True)
class Panel:
    """A measure, multiplied by `times`, with lines at its `references`."""

    measure: str
    label: str
    references: Sequence[float] = ()
    times: float = 1.0

    def rows(self, summary: pd.DataFrame) -> pd.DataFrame:
        rows = summary[(summary["measure"] == self.measure) & np.isfinite(summary["value"])]
        return rows.assign(value=rows["value"] * self.times)


def lines_over(
    summary: pd.DataFrame,
    layout: Sequence[Panel | None],
    x: str,
    xlabel: str,
    *,
    dashes: str,
    across: int = 3,
) -> Figure:
    """Each measure against the factor `x`. The legend takes the place of the layout's None.

    A method has a colour and a filling, an estimand a marker, and a level of the factor `dashes` a
    line type.
    """
    figure, axes = panel_grid(len(layout), across, (3.7, 3.3))
    options: dict[str, Any] = {
        "method": ({"color": c, "fillstyle": f} for c, f in cycle(zip(INKS, _FILLED, strict=True))),
        "estimand": ({"marker": marker} for marker in cycle(_MARKERS)),
        dashes: ({"linestyle": dash} for dash in cycle(_DASHES[-summary[dashes].nunique() :])),
    }
    styles = {by: {v: next(options[by]) for v in summary[by].unique()} for by in options}
    for axis, panel in zip(axes, layout, strict=True):
        if panel is None:
            _legend(axis, styles, dashes)
            continue
        rows = panel.rows(summary).sort_values(x)
        for keys, line in rows.groupby(list(styles), sort=False):
            style: dict[str, Any] = {"linewidth": 0.7, "markersize": 3.2, "markeredgewidth": 0.6}
            for by, key in zip(styles, keys, strict=True):
                style |= styles[by][key]
            axis.plot(line[x].to_numpy(), line["value"].to_numpy(), **style)
        _finish(axis, panel, rows["value"].to_numpy())
        axis.set_xlabel(xlabel, parse_math=False)
        axis.set_ylabel(panel.label, parse_math=False)
    return figure


def boxes_over(summary: pd.DataFrame, panels: Sequence[Panel], columns: str) -> Figure:
    """A row for each measure, a column for each level of a factor, and a box for each method."""
    levels, methods = summary[columns].unique(), list(summary["method"].unique())
    size = max(0.75 * len(methods), 2.3), 2.0
    figure, axes = panel_grid(len(panels) * len(levels), len(levels), size, sharex=True)
    for i, panel in enumerate(panels):
        rows = panel.rows(summary)
        for axis, level in zip(axes[i * len(levels) :], levels, strict=False):
            here = rows[rows[columns] == level]
            for method, box in here.groupby("method"):
                place = methods.index(method)
                draw_box(axis, box["value"].to_numpy(), place, place)
            _finish(axis, panel, here["value"].to_numpy())
            names = [shorten(method, 16) for method in methods]
            axis.set_xticks(range(len(names)), names, parse_math=False, rotation=25, ha="right")
            if i == 0:
                axis.set_title(f"{columns} = {level}", parse_math=False, pad=14)
        axes[i * len(levels)].set_ylabel(panel.label, fontsize=9, parse_math=False)
    return figure


def _finish(axis: Axes, panel: Panel, values: np.ndarray) -> None:
    """Reference lines, and limits that a few wild values do not stretch. Those are counted."""
    for reference in panel.references:
        axis.axhline(reference, color="0.45", linewidth=0.6, zorder=0)
    if len(values) < 10:
        return
    low, high = np.quantile(values, [0.1, 0.9])
    near = values[(low - 3 * (high - low) <= values) & (values <= high + 3 * (high - low))]
    ends = min([near.min(), *panel.references]), max([near.max(), *panel.references])
    if len(near) < len(values) and (margin := 0.06 * (ends[1] - ends[0])):
        axis.set_ylim(ends[0] - margin, ends[1] + margin)
        if beyond := ((values < ends[0] - margin) | (values > ends[1] + margin)).sum():
            text = f"{beyond} beyond the axis"
            axis.text(1, 1.01, text, transform=axis.transAxes, ha="right", size=7, color="0.3")


def _legend(axis: Axes, styles: dict[str, dict[Any, dict[str, Any]]], dashes: str) -> None:
    plain: dict[str, Any] = {"color": "0.2", "linewidth": 1, "markersize": 5}
    extra: dict[str, dict[str, Any]] = {"method": {"marker": "o"}, "estimand": {"linestyle": ""}}
    entries = [
        (
            Line2D([], [], **plain | extra.get(by, {}) | style),
            shorten(f"{by} = {value}" if by == dashes else str(value), 24),
        )
        for by, each in styles.items()
        for value, style in each.items()
    ]
    axis.set_axis_off()
    legend = axis.legend(*zip(*entries, strict=True), loc="center", frameon=False, handlelength=3)
    for text in legend.get_texts():
        text.set_parse_math(False)
