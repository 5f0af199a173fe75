"""The lollipop plot (Morris, White and Crowther 2019): each measure with its Monte Carlo error."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.base.arrays import Floats, Ints
from simstudy.base.plots import label
from simstudy.reporting.performance import TITLES
from simstudy.reporting.plots.canvas import GREY, LETTER, MARGIN, Canvas, title
from simstudy.reporting.plots.scores import Score, Scores

Z = 1.96
CAPTION = f"Each point is joined to its ideal value, and the ticks are ± {Z} Monte Carlo errors."
_ROW, _HEADING, _TOP, _PANEL, _GAP = 0.16, 0.27, 0.3, 1.45, 0.3


def lollipop(scores: Scores, panels: Sequence[Score], most_rows: int) -> Figure | None:
    """A block of rows for each case, with a row for each arm, and a panel for each score."""
    n_arms = len(scores.arms)
    cases, choice = scores.choose(panels, max(most_rows // (n_arms + 2), 2))
    if not (panels := [score for score in panels if np.isfinite(score.value[cases]).any()]):
        return None
    notes = [choice]
    if any(score.title == TITLES["relprec"] for score in panels):
        notes.append(f"Precision is against {label(scores.request.reference)}.")
    if any(_beyond(score, cases).any() for score in panels):
        notes.append("An open point lies beyond the axis.")
    block, names = _HEADING + _ROW * n_arms, [label(arm, 26) for arm in scores.arms]
    tops = block * np.arange(len(cases))
    y, height = tops[:, None] + _HEADING + _ROW * (np.arange(n_arms) + 0.5), block * len(cases)
    left, step = 2 * MARGIN + LETTER * max(map(len, names)), max(_PANEL + _GAP, 4 / len(panels))
    canvas = Canvas(left + step * len(panels) + _GAP, _TOP + height + 0.4, " ".join(notes).strip())
    for k, score in enumerate(panels):
        axis = canvas.panel(left + _GAP + k * step, _TOP, step - _GAP, height + 0.05)
        _panel(axis, score, cases, y)
        axis.set(ylim=(height + 0.05, 0), yticks=[])
        title(axis, label(score.title, 26))
    for case, top, rows in zip(cases, tops, y, strict=True):
        heading = label(scores.label(case), int(canvas.width / LETTER) - 6)
        canvas.text(MARGIN, _TOP + top + _HEADING - 0.1, heading, weight="bold")
        for name, row in zip(names, rows, strict=True):
            canvas.text(2 * MARGIN, _TOP + row, name)
    return canvas.figure


def _beyond(score: Score, cases: Ints) -> np.ndarray:
    return (score.value[cases] < score.limits[0]) | (score.value[cases] > score.limits[1])


def _panel(axis: Axes, score: Score, cases: Ints, y: Floats) -> None:
    value, reach = score.value[cases], Z * score.mcse[cases]
    point, *ends = np.clip([value, value - reach, value + reach], *score.limits)
    known, off = np.isfinite(value), _beyond(score, cases)
    blocks = y[known.any(axis=1)]
    ideal = np.full(len(blocks), score.target)
    axis.vlines(ideal, blocks[:, 0] - _ROW / 2, blocks[:, -1] + _ROW / 2, GREY, lw=0.7)
    axis.hlines(y[known], score.target, point[known], "black", lw=0.9)
    for end in ends:
        axis.plot(end[~off], y[~off], "|", color=GREY, ms=6)
    for which, face in ((~off, "black"), (off, "white")):
        axis.plot(point[which], y[which], "ko", mfc=face, ms=4)
    axis.spines["left"].set_visible(False)
    axis.ticklabel_format(axis="x", useOffset=False)
