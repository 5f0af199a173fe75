"""The standings as a figure: a panel for each score, and a row for each arm.

Nearly every run draws it, so it is laid out by hand in one set of axes, at a fraction of the time
that subplots with ticks and a layout engine take. Lengths are in inches.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats
from simstudy.base.plots import as_typed, label
from simstudy.measures.ranking import APART, TIERS
from simstudy.reporting.leaderboard.standings import ALL

_PANELS = {
    "bias": ("|bias| / SD", 0.0),
    "rmse_ratio": ("rMSE ratio", 1.0),
    "coverage": ("Coverage", LEVEL),
    "width_ratio": ("Width ratio", 1.0),
}
_ROW, _PANEL, _GAP, _LETTER = 0.3, 1.6, 0.4, 0.082
_MOST_ROWS = 60


def draw(board: pd.DataFrame) -> Figure:
    most = max(_MOST_ROWS // board["cells"].nunique(), 3)
    shown = board.groupby("cells", sort=False).head(most) if len(board) > _MOST_ROWS else board
    cut = f"\nShown are the first {most} arms of each ranking." if len(shown) < len(board) else ""
    board, (labels, rows) = shown, _labels(shown)
    bottom, right = _ROW * (len(labels) + 0.7), len(_PANELS) * (_PANEL + _GAP)
    left = -0.4 - _LETTER * max(map(len, labels))
    figure = Figure(figsize=(right + 1.3 - left, bottom + 1.25))
    axis = figure.add_axes((0, 0, 1, 1), xlim=(left, right + 1.3), ylim=(bottom + 0.8, -0.45))
    axis.set_axis_off()
    for row, text in enumerate(labels, 1):
        weight = "normal" if row in rows else "bold"
        _text(axis, left + 0.15, _ROW * row, text, ha="left", weight=weight)
    y, sound = _ROW * np.array(rows), (board["status"].map(TIERS) == 0).to_numpy()
    for k, name in enumerate(_PANELS):
        _panel(axis, k * (_PANEL + _GAP), bottom, board, name, y, sound)
    for x, title, name, form in (
        (0.1, "Failed", "n_failed", ""),
        (0.8, "CPU s", "cpu_seconds", ".4f"),
    ):
        _text(axis, right + x, -0.15, title, size=10)
        for height, value in zip(y, board[name], strict=True):
            _text(axis, right + x, height, format(value, form))
    note = (
        f"Means over cells and estimands, ± {APART:g} Monte Carlo errors; ratios are paired. "
        "Open points: arms that are not shown to cover, fail often or have no rank."
    )
    _text(axis, left + 0.15, bottom + 0.55, note + cut, ha="left", size=8, color="0.25")
    return figure


def _labels(board: pd.DataFrame) -> tuple[list[str], list[int]]:
    """The lines at the left, with a heading for each group of cells, and each arm's line."""
    labels, rows = [], []
    for cells, group in board.groupby("cells", sort=False):
        if cells != ALL:
            labels.append(label(cells, 50))
        for place, name in zip(group["rank"], group["method"], strict=True):
            labels.append(f"{'–' if pd.isna(place) else place}  {label(name, 50)}")
            rows.append(len(labels))
    return labels, rows


def _panel(
    axis: Axes, left: float, bottom: float, board: pd.DataFrame, name: str, y: Floats, sound: Any
) -> None:
    title, ideal = _PANELS[name]
    value, error = board[name].to_numpy(float), APART * board[f"{name}_mcse"].to_numpy(float)
    ends = np.clip([value - error, value + error], 0, 1 if name == "coverage" else None)
    known = np.append(ends[np.isfinite(ends)], [ideal, ideal + 0.01])
    ticks = np.array(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(known.min(), known.max()))
    margin = 0.06 * np.ptp(known)
    low, high = known.min() - margin, known.max() + margin
    ticks = ticks[(low <= ticks) & (ticks <= high)]

    def x(values: Any) -> Any:
        return left + _PANEL * (values - low) / (high - low)

    _text(axis, left + _PANEL / 2, -0.15, title, size=10)
    for tick in ticks:
        _text(axis, x(tick), bottom + 0.17, f"{tick:g}", size=8)
    axis.vlines(x(ticks), 0.1, bottom, "0.9", linewidth=0.8)
    axis.plot([x(ideal)] * 2, [0.1, bottom], "--", color="0.35", linewidth=0.8)
    axis.hlines([*y, bottom], [*x(ends[0]), left], [*x(ends[1]), left + _PANEL], "k", linewidth=1)
    for which, face in ((sound, "black"), (~sound, "white")):
        axis.plot(x(value[which]), y[which], "ko", markerfacecolor=face, markersize=5, zorder=3)


def _text(axis: Axes, x: float, y: float, text: str, **style: Any) -> None:
    axis.text(x, y, text, {"ha": "center", "va": "center", "size": 9} | style, **as_typed())
