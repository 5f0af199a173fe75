"""Plots that any scenario can use, in one style that reads without colour."""

import textwrap
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

from simstudy.base.arrays import Floats
from simstudy.base.style import FILLS, INKS

_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
)


def as_typed() -> dict[str, Any]:
    """Keywords for a text that holds a user's names."""
    return {"parse_math": False, "usetex": False, "fontfamily": _installed()}


def label(name: object, most: int = 32) -> str:
    """One line, cut in the middle if it is long. A character that no font has is spelled out."""
    text = " ".join(str(name).split())
    text = "".join(char if ord(char) in _drawable() else ascii(char)[1:-1] for char in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def footnote(figure: Figure, *notes: str) -> None:
    """Under all panels. matplotlib's own wrapping would read a name with $ as mathematics."""
    if text := " ".join(filter(None, notes)):
        lines = textwrap.fill(text, int(figure.get_figwidth() / 0.064))
        figure.supxlabel(lines, fontsize=8, color="0.25", **as_typed())


def box_panels(
    panels: Mapping[str, Mapping[str, Floats]],
    ylabel: str,
    *,
    reference: float,
    band: tuple[float, float] | None = None,
    order: Sequence[str] = (),
    note: str = "",
) -> Figure:
    """Panels side by side on one scale, each with a box for every name, and a reference line.

    A name keeps the colour of its place in `order`. Names are drawn as typed, never as mathematics.
    """
    order = list(dict.fromkeys([*order, *(name for groups in panels.values() for name in groups)]))
    longest = max((len(label(name)) for groups in panels.values() for name in groups), default=0)
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if longest > 10 else {}
    # The margins are set by hand, in inches: a layout engine takes longer than the drawing does.
    left, below = max(0.9, 0.07 * longest), 0.7 + (0.04 * longest if slant else 0)
    width, height = left + max(4.3, 0.3 + 0.85 * sum(map(len, panels.values()))), below + 3.3
    figure = Figure(figsize=(width, height))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    figure.subplots_adjust(left / width, below / height, 1 - 0.1 / width, 1 - 0.35 / height, 0.08)
    for axis, (title, groups) in zip(axes, panels.items(), strict=True):
        if band:
            axis.axhspan(*band, color="0.92", zorder=0)
        axis.axhline(reference, color="0.35", linestyle="--", linewidth=0.8, zorder=1)
        for position, (name, values) in enumerate(groups.items()):
            draw_box(axis, values, position, FILLS[order.index(name) % len(FILLS)])
        axis.set_xticks(range(len(groups)), [*map(label, groups)], **as_typed(), **slant)
        axis.set_title(title, y=1, parse_math=False)
        axis.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel(ylabel, parse_math=False)
    footnote(figure, note)
    return figure


def draw_box(axis: Axes, values: Floats, position: int, fill: ColorType) -> None:
    """Tukey's box plot. `Axes.boxplot` would load pyplot, and search for a window system."""
    axis.update_datalim([(position - 0.45, 0), (position + 0.45, 0)], updatey=False)
    if not len(values := values[np.isfinite(values)]):
        return
    (box,) = boxplot_stats(values)
    low, high, left, right = box["q1"], box["q3"], position - 0.275, position + 0.275
    axis.fill([left, right, right, left], [low, low, high, high], fc=fill, ec="k", zorder=2)
    whisker = position + np.array([0, 0, np.nan, -0.14, 0.14])
    for edge, end in ((low, box["whislo"]), (high, box["whishi"])):
        axis.plot(whisker, [edge, end, np.nan, end, end], "k", lw=1)
    axis.plot([left, right], [box["med"]] * 2, "k", lw=1.5, solid_capstyle="butt")
    axis.plot([position] * len(box["fliers"]), box["fliers"], "ko", ms=3.5, mfc="none", mew=0.7)


def panel_grid(
    n: int, across: int, size: tuple[float, float] = (2.9, 2.6), **options: Any
) -> tuple[Figure, list[Axes]]:
    """n panels of `size` inches, in rows of `across`."""
    across = min(across, n)
    down = -(-n // across)
    inches = max(size[0] * across, 4.6), max(size[1] * down + 0.5, 3.4)
    figure = Figure(figsize=inches, layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False, **options).ravel())
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    for unused in axes[n:]:
        unused.remove()
    return figure, axes[:n]


def shared_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend above all panels, with each label once and drawn as typed."""
    entries = {
        label: handle
        for axis in axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    legend = figure.legend(
        entries.values(), entries, loc="outside upper center", ncols=len(entries), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def scatter_panels(
    panels: Mapping[str, Mapping[str, tuple[Floats, Floats]]],
    xlabel: str,
    ylabel: str,
    *,
    ylim: tuple[float, float] | None = None,
    fitted: bool = False,
) -> Figure:
    """Panels on one scale, with a marker for each name. `fitted` adds the least-squares line."""
    figure, axes = panel_grid(len(panels), 4, sharex=True, sharey=True)
    for axis, (title, groups) in zip(axes, panels.items(), strict=True):
        for k, (name, (x, y)) in enumerate(groups.items()):
            style: dict[str, Any] = {
                "color": INKS[k],
                "marker": "ox+"[k],
                "markersize": 3.5,
                "fillstyle": "none",
            }
            axis.plot(x, y, ls="", mew=0.6, label=name, rasterized=len(x) > 5000, **style)
        x, y = (np.concatenate(parts) for parts in zip(*groups.values(), strict=True))
        if fitted and len(np.unique(x)) > 1:
            ends = np.array([x.min(), x.max()])
            axis.plot(ends, np.polyval(np.polyfit(x, y, 1), ends), color="black", linewidth=1)
        axis.set_title(shorten(title, 34), fontsize=10, parse_math=False)
        axis.set_ylim(ylim)
    figure.supxlabel(xlabel, fontsize=10, parse_math=False)
    figure.supylabel(ylabel, fontsize=10, parse_math=False)
    shared_legend(figure, axes)
    return figure


def shorten(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"


@cache
def _installed() -> list[str]:
    return [name for name in _FONTS if name in font_manager.get_font_names()]


@cache
def _drawable() -> frozenset[int]:
    files = (
        font_manager.findfont(font_manager.FontProperties(family=name)) for name in _installed()
    )
    return frozenset(code for file in files for code in font_manager.get_font(file).get_charmap())
