"""Plots that any scenario can use, in one style that reads without colour."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from simstudy.arrays import Floats

_FILLS = ("#9ecae1", "#fdd0a2", "#c7e9c0", "#dadaeb", "#fcbba1", "#d9d9d9")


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
    boxes = sum(map(len, panels.values()))
    figure = Figure(figsize=(max(5.2, 1.2 + 0.85 * boxes), 3.9), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    order = list(dict.fromkeys([*order, *(name for groups in panels.values() for name in groups)]))
    for axis, (title, groups) in zip(axes, panels.items(), strict=True):
        if band:
            axis.axhspan(*band, color="0.92", zorder=0)
        axis.axhline(reference, color="0.35", linestyle="--", linewidth=0.8, zorder=1)
        for position, (name, values) in enumerate(groups.items()):
            axis.boxplot(
                values[np.isfinite(values)],
                positions=[position],
                widths=0.55,
                patch_artist=True,
                boxprops={"facecolor": _FILLS[order.index(name) % len(_FILLS)]},
                medianprops={"color": "black", "linewidth": 1.5},
                flierprops={"markersize": 3.5, "markeredgewidth": 0.7},
            )
        slant = 30 if max(map(len, groups), default=0) > 10 else 0
        axis.set_xticks(range(len(groups)), list(groups), parse_math=False, rotation=slant)
        axis.set_title(title, parse_math=False)
        axis.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel(ylabel, parse_math=False)
    if note:
        figure.supxlabel(note, fontsize=8, color="0.25", parse_math=False, wrap=True)
    return figure
