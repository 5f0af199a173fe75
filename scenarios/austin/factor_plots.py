"""The paper's five measures in small panels, a row for each: as lines, and as boxes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from simstudy.base.arrays import Floats
from simstudy.base.plots import as_typed, draw_box, label
from simstudy.base.style import INKS
from simstudy.reporting.plots.canvas import GREY, MARGIN, Canvas, title

_MARKERS = "o^sDv<"
_DASHES = (":", "-.", "--", "-")
_WIDTH, _LEFT, _TOP, _HEIGHT, _GAP, _BOTTOM = 7.2, 0.75, 1.1, 1.3, 0.16, 0.4


@dataclass(frozen=True)
class _Measure:
    """A row of panels: a measure multiplied by `times`, with lines at its `references`.

    One that is `logged` has a logarithmic axis if it spans a factor of ten.
    """

    name: str
    title: str
    references: Sequence[float] = ()
    times: float = 1.0
    logged: bool = False


_MEASURES = (
    _Measure("rel_bias", "Relative bias (%)", [0], 100),
    _Measure("relerror_mean_se", "Error of the SE (%)", [0]),
    _Measure("coverage", "Coverage", [0.9365, 0.95, 0.9635]),
    _Measure("relprec", "Gain in precision (%)", [0]),
    _Measure("mse", "Mean squared error", logged=True),
)


def lines(summary: pd.DataFrame, methods: Mapping[str, str], heading: str, note: str) -> Figure:
    """A column for each dummy variable. A method has a colour, and a sample size a kind of line.

    `methods` has each one's name in the summary, and in the legend.
    """
    sizes = sorted(summary["n"].unique())
    dashes = {n: _DASHES[(k - len(sizes)) % len(_DASHES)] for k, n in enumerate(sizes)}
    lowered = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    columns = {name: name.translate(lowered) for name in summary["estimand"].unique()}
    canvas, inks = _canvas(heading, note), _inks(methods)
    for axis, rows in _panels(canvas, summary.sort_values("prop"), "estimand", columns):
        for (method, n), line in rows.groupby(["method", "n"]):
            x, y = 100 * line["prop"].to_numpy(), line["value"].to_numpy()
            axis.plot(x, y, ls=dashes[n], lw=0.9, markevery=[-1], ms=3, **inks[str(method)])
        axis.set_xlim(0, 106 * summary["prop"].max())
    middle = (_WIDTH + _LEFT) / 2
    canvas.text(
        middle, _TOP + len(_MEASURES) * (_HEIGHT + _GAP) + 0.2, "Percent missing", ha="center"
    )
    _legend(canvas, 0.3, [(methods[method], inks[method]) for method in methods])
    _legend(canvas, 0.5, [(f"n = {n}", {"color": "k", "ls": dashes[n]}) for n in sizes])
    return canvas.figure


def boxes(summary: pd.DataFrame, methods: Mapping[str, str], heading: str, note: str) -> Figure:
    """A column for each number of levels, and a box for each method, in the colour of its lines."""
    canvas, inks = _canvas(heading, note), _inks(methods)
    fills = {m: _paler(inks[m]["color"]) for m in methods}
    columns = {k: f"K = {k}" for k in summary["k"].unique()}
    names = [label(name, 44 // len(methods)).replace(" ", "\n", 1) for name in methods.values()]
    for axis, rows in _panels(canvas, summary, "k", columns):
        for place, method in enumerate(methods):
            values = rows.loc[rows["method"] == method, "value"].to_numpy()
            if len(values):
                draw_box(axis, values, place, fills[method])
        axis.set_xlim(-0.6, len(methods) - 0.4)
        axis.set_xticks(
            range(len(names)), names if len(names) < 3 else [""] * len(names), **as_typed()
        )
    _legend(canvas, 0.4, [(methods[m], {"color": fills[m], "lw": 6}) for m in methods])
    return canvas.figure


def _canvas(heading: str, note: str) -> Canvas:
    note = f"Grey lines mark zero, and the paper's limits of coverage, 0.95 ± 0.0135. {note}"
    canvas = Canvas(_WIDTH, _TOP + len(_MEASURES) * (_HEIGHT + _GAP) + _BOTTOM, note)
    canvas.text(MARGIN, 0.18, heading, size=10, weight="bold")
    return canvas


def _inks(methods: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """The marker at the end of a line tells the methods apart without colour."""
    return {
        method: {"color": INKS[k % len(INKS)], "marker": _MARKERS[k % len(_MARKERS)]}
        for k, method in enumerate(methods)
    }


def _paler(ink: str) -> tuple[float, float, float]:
    red, green, blue = (0.5 + part / 2 for part in to_rgb(ink))
    return red, green, blue


def _panels(
    canvas: Canvas, summary: pd.DataFrame, by: str, columns: Mapping[Any, str]
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Each panel with its rows of the summary. The panels of one measure share their scale."""
    step = (_WIDTH - _LEFT) / len(columns)
    for i, measure in enumerate(_MEASURES):
        rows = summary[(summary["measure"] == measure.name) & np.isfinite(summary["value"])]
        rows = rows.assign(value=rows["value"] * measure.times)
        top, (low, high) = _TOP + i * (_HEIGHT + _GAP), _limits(measure, rows["value"].to_numpy())
        canvas.text(MARGIN, top + _HEIGHT / 2, measure.title, rotation=90)
        for j, (level, name) in enumerate(columns.items()):
            axis = canvas.panel(_LEFT + j * step, top, step - _GAP, _HEIGHT)
            own = rows[rows[by] == level]
            axis.locator_params(axis="y", nbins=6)
            if measure.logged and high > 10 * low:
                axis.set_yscale("log")
                axis.yaxis.set(minor_locator=NullLocator(), major_locator=LogLocator(subs=(1, 3)))
                axis.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_ylim(low, high)
            axis.tick_params(labelleft=j == 0, labelbottom=measure is _MEASURES[-1], length=2)
            for reference in measure.references:
                axis.axhline(reference, color="0.65", linewidth=0.6, zorder=0)
            if beyond := (~own["value"].between(low, high)).sum():
                place: dict[str, Any] = {"transform": axis.transAxes, "va": "bottom", "ha": "right"}
                axis.text(1, 1, f"{beyond} beyond the axis", size=6.5, color=GREY, **place)
            if i == 0:
                title(axis, name, weight="bold", pad=11)
            yield axis, own


def _limits(measure: _Measure, values: Floats) -> tuple[float, float]:
    """The range of the values and the reference lines, which a few wild values do not stretch."""
    logged = measure.logged
    values = np.log(values[values > 0]) if logged else values
    if len(values) >= 10 and measure.name != "coverage":
        low, high = np.quantile(values, [0.1, 0.9])
        values = values[(low - 2 * (high - low) <= values) & (values <= high + 2 * (high - low))]
    kept = [*values, *measure.references] or [0.0]
    margin = 0.06 * (max(kept) - min(kept)) or 1
    low, high = min(kept) - margin, max(kept) + margin
    return (np.exp(low), np.exp(high)) if logged else (low, high)


def _legend(canvas: Canvas, top: float, entries: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
    handles = [Line2D([], [], **{"lw": 1, "ms": 4, **style}) for _, style in entries]
    canvas.legend(top, handles, [label(name, 100 // len(entries)) for name, _ in entries])
