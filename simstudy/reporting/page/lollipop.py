"""The lollipop plot (Morris, White and Crowther 2019): each measure with its Monte Carlo error."""

import numpy as np

from simstudy.reporting.page.scores import Scores, Z
from simstudy.reporting.page.svg import GREY, LETTER, WIDTH, Drawing, Scale

_ROWS, _ROW, _HEADING, _TOP, _GAP = 48, 14, 24, 26, 28


def lollipop(scores: Scores) -> Drawing | None:
    n_arms = len(scores.arms)
    cases, choice = scores.choose(max(_ROWS // (n_arms + 2), 2))
    panels = [scores.bias, scores.se, scores.coverage, *[scores.precision] * (n_arms > 1)]
    if not (panels := [score for score in panels if np.isfinite(score.value[cases]).any()]):
        return None
    tops = _TOP + (_HEADING + _ROW * n_arms) * np.arange(len(cases) + 1)
    y = tops[:-1, None] + _HEADING + _ROW * (np.arange(n_arms) + 0.5)
    caption = (
        f"Each point is joined to its ideal value, and the ticks are ± {Z} Monte Carlo errors."
    )
    if any(score is scores.precision for score in panels):
        caption += f" Precision is against {scores.request.reference}."
    drawing = Drawing("Lollipop plot", caption + choice, tops[-1] + 34)
    left = min(LETTER * max(map(len, scores.arms)), 170) + 10
    for case, top, rows in zip(cases, tops.tolist(), y, strict=False):
        drawing.band(0, top + 5, WIDTH, top + _HEADING - 2)
        drawing.text(4, top + 13, scores.label(case), font_weight="bold")
        for arm, row in zip(scores.arms, rows, strict=True):
            drawing.text(left, row, arm, "end", left)
    edges, beyond = np.linspace(left, WIDTH - 10, len(panels) + 1), False
    for score, start, end in zip(panels, edges[:-1] + _GAP, edges[1:], strict=True):
        value, reach = score.value[cases], Z * score.mcse[cases]
        ends = np.clip([value, value - reach, value + reach], *score.limits)
        x = Scale.around(np.append(ends, score.target), start, end)
        drawing.text((start + end) / 2, 14, score.title, "middle", font_weight="bold")
        drawing.x_axis(x, tops[-1] + 6)
        target, off = x(score.target), np.abs(value - ends[0]) > 0
        drawing.segments(target, tops[:-1] + _HEADING, target, tops[1:] + 3, stroke=GREY)
        drawing.segments(target, y, x(ends[0]), y)
        ticks = np.where(off, np.nan, x(ends[1:]))
        drawing.segments(ticks, y - 4, ticks, y + 4, stroke=GREY)
        drawing.points(x(ends[0][~off]), y[~off])
        drawing.points(x(ends[0][off]), y[off], "white")
        beyond |= bool(off.any())
    drawing.caption += " An open point lies beyond the axis." * beyond
    return drawing
