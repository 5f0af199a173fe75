"""The nested-loop plot (Rücker and Schwarzer 2014): all cells on one axis, in the grid's order."""

from dataclasses import replace

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.style import INKS
from simstudy.reporting.page.scores import Score, Scores
from simstudy.reporting.page.svg import GREY, LETTER, WIDTH, Drawing, Scale

_STEPS = 100
_DASHES = ("none", "6 3", "1.5 2", "9 2 2 2", "3 5", "12 4")
_LEFT, _RIGHT, _LEGEND, _TITLE, _HEIGHT, _TRACK = 52, WIDTH - 10, 24, 32, 130, 46


def nested_loops(scores: Scores, order: list[str]) -> Drawing | None:
    """The first arms in `order` are drawn, as many as there are kinds of line."""
    cells, arms = scores.request.cells, order[: len(_DASHES)]
    panels = [scores.bias, scores.coverage, *[scores.rmse] * (len(arms) > 1)]
    caption = "A step for each estimand" + " in each cell" * (len(cells) > 1)
    if len(cells) > 1 and len(scores.cases) > max(_STEPS, len(cells)):
        caption = "A step for each cell, with the mean over its estimands (geometric for the ratio)"
        panels = [_by_cell(score, scores) for score in panels]
        loops = {factor: [cell.levels[factor] for cell in cells] for factor in scores.varying}
    else:
        loops = {f: [cells[c].levels[f] for c, _ in scores.cases] for f in scores.varying}
        loops["estimand"] = [estimand for _, estimand in scores.cases]
    if not (panels := [score for score in panels if np.isfinite(score.value).any()]):
        return None
    caption += ". The grey steps below give the levels, which rise in the order listed."
    if len(arms) < len(order):
        caption += f" Shown are the leaderboard's first {len(arms)} of {len(order)} arms."
    bottom = _LEGEND + len(panels) * (_TITLE + _HEIGHT)
    drawing = Drawing("Nested-loop plot", caption, bottom + _TRACK * len(loops) + 14)
    edges = np.linspace(_LEFT, _RIGHT, len(panels[0].value) + 1)
    lines = {
        arm: {"stroke": ink, "stroke_dasharray": dashes, "stroke_width": "1.4"}
        for arm, ink, dashes in zip(arms, INKS, _DASHES, strict=False)
    }
    _legend(drawing, lines)
    beyond = False
    for p, score in enumerate(panels):
        top = _LEGEND + p * (_TITLE + _HEIGHT) + _TITLE
        values = score.value[:, [scores.arms.index(arm) for arm in arms]]
        shown = np.clip(values, *score.limits)
        y = Scale.around(np.append(shown, score.target), top + _HEIGHT, top)
        drawing.text(_LEFT, top - 11, score.title, font_weight="bold")
        drawing.y_axis(y, _LEFT, 6)
        drawing.segments(_LEFT, y(score.target), _RIGHT, y(score.target), stroke="#aaa")
        for style, heights in zip(lines.values(), y(shown).T, strict=True):
            drawing.steps(edges, heights, **style)
        beyond |= bool((np.abs(values - shown) > 0).any())
    drawing.caption += " Values beyond an axis are drawn at its end." * beyond
    for t, (name, steps) in enumerate(loops.items()):
        top = bottom + t * _TRACK + 18
        levels = {level: k for k, level in enumerate(dict.fromkeys(steps))}
        drawing.text(_LEFT, top, f"{name}: {', '.join(map(str, levels))}", room=_RIGHT - _LEFT)
        y = Scale(0, max(len(levels) - 1, 1), top + 30, top + 11)
        drawing.steps(edges, y([levels[level] for level in steps]), stroke=GREY)
    return drawing


def _legend(drawing: Drawing, lines: dict[str, dict[str, str]]) -> None:
    x, room = float(_LEFT), (_RIGHT - _LEFT) / len(lines) - 50
    for arm, style in lines.items():
        drawing.segments(x, 12, x + 32, 12, **style)
        drawing.text(x + 37, 12, arm, room=room)
        x += 50 + min(LETTER * len(arm) + 8, room)


def _by_cell(score: Score, scores: Scores) -> Score:
    starts = np.searchsorted([c for c, _ in scores.cases], range(len(scores.request.cells)))

    def mean(values: Floats) -> Floats:
        counts = np.add.reduceat(np.isfinite(values), starts, dtype=float)
        return np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts, counts, np.nan)

    if score is scores.bias:
        return replace(score, title="|Bias| / SD", value=mean(np.abs(score.value)))
    if score is scores.rmse:
        return replace(score, value=np.exp(mean(np.log(score.value))))
    return replace(score, value=mean(score.value))
