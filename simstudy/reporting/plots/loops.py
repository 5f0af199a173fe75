"""The nested-loop plot (Rücker and Schwarzer 2014): all cells on one axis, in the grid's order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from simstudy.base.arrays import Floats
from simstudy.base.plots import label
from simstudy.base.style import INKS
from simstudy.reporting.plots.canvas import GREY, Canvas, title
from simstudy.reporting.plots.scores import Score, Scores

CAPTION = "The grey steps below give the levels, which rise in the order listed."
_STEPS = 100
_DASHES = ((1, 0), (4, 2), (1, 1.4), (6, 1.4, 1.4, 1.4), (2, 3.5), (9, 3))
_WIDTH, _LEFT, _LEGEND, _TITLE, _HEIGHT, _TRACK = 8.0, 0.6, 0.3, 0.35, 1.2, 0.45


def nested_loops(scores: Scores, panels: Sequence[Score], order: Sequence[str]) -> Figure | None:
    """The first arms in `order` are drawn, as many as there are kinds of line."""
    cells, arms, notes = scores.request.cells, order[: len(_DASHES)], []
    if not (panels := [score for score in panels if np.isfinite(score.value).any()]):
        return None
    if len(scores.cells) > 1 and len(scores.cases) > max(_STEPS, len(scores.cells)):
        notes.append("A step is a cell's mean over its estimands (geometric for a ratio).")
        panels = [_by_cell(score, scores) for score in panels]
        loops = {f: [cells[c].levels[f] for c in scores.cells] for f in scores.varying}
    else:
        loops = {f: [cells[c].levels[f] for c, _ in scores.cases] for f in scores.varying}
        loops["estimand"] = [estimand for _, estimand in scores.cases]
    values = [score.value[:, [scores.arms.index(arm) for arm in arms]] for score in panels]
    shown = [np.clip(each, *score.limits) for each, score in zip(values, panels, strict=True)]
    if len(arms) < len(order):
        notes.append(f"Shown are the first {len(arms)} of {len(order)} arms.")
    if not np.array_equal(values, shown, equal_nan=True):
        notes.append("Values beyond an axis are drawn at its end.")
    bottom, width = _LEGEND + len(panels) * (_TITLE + _HEIGHT), _WIDTH - _LEFT - 0.15
    canvas = Canvas(_WIDTH, bottom + _TRACK * len(loops) + 0.2, " ".join(notes))
    for p, (score, heights) in enumerate(zip(panels, shown, strict=True)):
        axis = canvas.panel(_LEFT, _LEGEND + p * (_TITLE + _HEIGHT) + _TITLE, width, _HEIGHT)
        axis.axhline(score.target, color="0.7", lw=0.7)
        lines = [
            axis.plot(*_steps(column), color=ink, dashes=dashes, lw=1.1)[0]
            for column, ink, dashes in zip(heights.T, INKS, _DASHES, strict=False)
        ]
        axis.set(xlim=(0, len(heights)), xticks=[])
        axis.spines["bottom"].set_visible(False)
        title(axis, label(score.title, 80), loc="left", weight="bold")
    names = [label(arm, 84 // len(arms) - 2) for arm in arms]
    canvas.legend(0, lines, names)
    for t, (name, steps) in enumerate(loops.items()):
        _track(canvas, bottom + t * _TRACK + 0.28, width, name, steps)
    return canvas.figure


def _steps(heights: Floats) -> tuple[Floats, Floats]:
    return np.repeat(np.arange(len(heights) + 1.0), 2)[1:-1], np.repeat(heights, 2)


def _track(canvas: Canvas, top: float, width: float, name: str, steps: Sequence[Any]) -> None:
    levels = {level: k for k, level in enumerate(dict.fromkeys(steps))}
    canvas.text(_LEFT, top - 0.1, label(f"{name}: {', '.join(map(str, levels))}", 105), size=8)
    axis = canvas.panel(_LEFT, top, width, _TRACK - 0.22)
    axis.plot(*_steps(np.array([levels[level] for level in steps], float)), color=GREY, lw=0.8)
    axis.set_xlim(0, len(steps))
    axis.set_axis_off()


def _by_cell(score: Score, scores: Scores) -> Score:
    starts = np.unique([scores.cells.index(c) for c, _ in scores.cases], return_index=True)[1]

    def mean(values: Floats) -> Floats:
        counts = np.add.reduceat(np.isfinite(values), starts, dtype=float)
        return np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts, counts, np.nan)

    if score is scores.bias:
        return replace(score, title="|Bias| / SD", value=mean(np.abs(score.value)))
    if score is scores.rmse:
        return replace(score, value=np.exp(mean(np.log(score.value))))
    return replace(score, value=mean(score.value))
