"""Figures of where a table has its gaps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from simstudy.base.arrays import Bools, Ints
from simstudy.base.plots import as_typed, footnote, label
from simstudy.base.style import PALE_BLUE
from simstudy.imputing.diagnosing.drawing import IMPUTED
from simstudy.imputing.diagnosing.missingness import distinct_patterns

_COLUMNS, _PATTERNS = 50, 25


def bars(missing: Bools, names: Sequence[object]) -> Figure:
    """The share that is missing in each column."""
    shown, note = _most_incomplete(missing)
    figure = Figure((7, 1.2 + 0.22 * len(shown)), layout="constrained")
    axis = figure.subplots()
    _share_bars(axis, missing.sum(axis=0)[shown], len(missing), IMPUTED)
    axis.set_yticks(range(len(shown)), [label(names[j]) for j in shown], fontsize=8, **as_typed())
    axis.set_xlabel(f"Missing, of {len(missing):,} rows")
    footnote(figure, note)
    return figure


def aggregate_map(missing: Bools, names: Sequence[object]) -> Figure:
    """A row for each of the commonest patterns, beside the share of rows that have it."""
    shown, note = _most_incomplete(missing)
    patterns, counts = distinct_patterns(missing[:, shown])
    top = np.argsort(-counts, kind="stable")[:_PATTERNS]
    labels = [label(names[j]) for j in shown]
    width = max(1.5, 0.22 * len(shown))
    height = 1.5 + 0.24 * len(top) + 0.07 * max(map(len, labels))
    figure = Figure((width + 3.6, height), layout="constrained")
    grid, side = figure.subplots(1, 2, width_ratios=[width, 3], sharey=True)
    grid.pcolormesh(
        np.arange(len(shown) + 1) - 0.5,
        np.arange(len(top) + 1) - 0.5,
        patterns[top],
        cmap=ListedColormap([PALE_BLUE, IMPUTED]),
        clim=(0, 1),
        edgecolors="white",
    )
    grid.set_xticks(range(len(shown)), labels, rotation=90, fontsize=8, **as_typed())
    grid.set_yticks([])
    grid.spines[:].set_visible(False)
    _share_bars(side, counts[top], len(missing), "0.6")
    side.set_title(f"Rows with the pattern, of {len(missing):,}", fontsize=9)
    keys = [Patch(color=PALE_BLUE, label="observed"), Patch(color=IMPUTED, label="missing")]
    figure.legend(handles=keys, loc="outside upper left", ncols=2, frameon=False, fontsize=8)
    rest = f"The {len(top)} commonest of {len(counts):,} patterns, with {counts[top].sum():,} rows."
    footnote(figure, note, rest if len(counts) > len(top) else "")
    return figure


def _most_incomplete(missing: Bools) -> tuple[Ints, str]:
    p, order = missing.shape[1], np.argsort(-missing.sum(axis=0), kind="stable")
    note = f"The {_COLUMNS} of {p:,} columns with the most gaps." if p > _COLUMNS else ""
    return order[:_COLUMNS], note


def _share_bars(axis: Axes, counts: Ints, n: int, colour: str) -> None:
    drawn = axis.barh(range(len(counts)), counts / n, color=colour)
    axis.bar_label(drawn, [f"{count:,}" for count in counts], padding=3, fontsize=8)
    axis.set_xlim(0, 1.2 * counts.max() / n or 1)
    axis.set_ylim(len(counts) - 0.5, -0.5)
    axis.set_xticks([x for x in axis.get_xticks() if x <= min(1, axis.get_xlim()[1])])
    axis.xaxis.set_major_formatter(PercentFormatter(1))
    axis.tick_params(labelsize=8)
    axis.spines[["top", "right"]].set_visible(False)
