"""The zip plot (Morris, White and Crowther 2019): the intervals, ranked by how far they miss."""

from dataclasses import dataclass

import numpy as np

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats
from simstudy.measures.performance import Replications
from simstudy.reporting.page.scores import Scores
from simstudy.reporting.page.svg import WIDTH, Drawing, Scale
from simstudy.reporting.results import Results

_INTERVALS, _CASES, _PANELS, _ACROSS = 100, 4, 16, 4
_HEIGHT, _HEADING, _TITLE, _AXIS, _LEFT, _GAP = 150, 24, 24, 30, 14, 26


@dataclass(frozen=True)
class Zip:
    """Some intervals at even ranks, the best first. `coverage` is that of them all."""

    low: Floats
    high: Floats
    coverage: float


def zipped(replications: Replications, estimand: str) -> Zip:
    """The rank is by the error over the interval's reach on the truth's side.

    That orders as the p-value does at equal degrees of freedom, and puts all misses last at any.
    """
    k = replications.estimands.names.index(estimand)
    truth, estimate = replications.estimands.truth[k], replications.estimate[:, k]
    low, high = replications.ci_low[:, k], replications.ci_high[:, k]
    with np.errstate(all="ignore"):
        distance = (truth - estimate) / (np.where(truth > estimate, high, low) - estimate)
    known = np.flatnonzero(~np.isnan(low + 0 * estimate))
    order = known[
        np.argsort(np.where(truth == estimate, 0, np.abs(distance))[known], kind="stable")
    ]
    n, shown = len(order), min(len(order), _INTERVALS)
    coverage = ((low <= truth) & (truth <= high)).sum() / n if n else np.nan
    order = order[((np.arange(shown) + 0.5) * n / max(shown, 1)).astype(int)]
    return Zip(low[order], high[order], coverage)


def zip_plot(results: Results, scores: Scores) -> Drawing | None:
    request, n_arms = results.request, len(scores.arms)
    chosen, choice = scores.choose(int(np.clip(_PANELS // n_arms, 1, _CASES)))
    if not (cases := [case for case in chosen if np.isfinite(scores.coverage.value[case]).any()]):
        return None
    across, row = min(n_arms, _ACROSS), _TITLE + _HEIGHT + _AXIS
    block = _HEADING + row * -(-n_arms // across)
    caption = (
        f"The {LEVEL:.0%} intervals, ranked upwards by how far they are from the true value, the "
        "solid line. Black ones miss it, and should begin at the dashed line. The vertical axis is "
        f"the centile of that rank, and a panel has at most {_INTERVALS} intervals, at even ranks."
    )
    drawing = Drawing("Zip plot", caption + choice, block * len(cases))
    edges = np.linspace(_LEFT, WIDTH - 12, across + 1)
    for i, case in enumerate(cases):
        position, estimand = scores.cases[case]
        cell, truth = request.cells[position], results.truths[position][estimand]
        zips = [zipped(results.replications(cell, arm), estimand) for arm in request.arms]
        drawing.band(0, i * block + 3, WIDTH, i * block + _HEADING - 4)
        drawing.text(4, i * block + 11, scores.label(case), font_weight="bold")
        for a, (arm, one) in enumerate(zip(scores.arms, zips, strict=True)):
            top, column = i * block + _HEADING + a // across * row + _TITLE, a % across
            x = Scale.around(_span(zips, truth), edges[column] + _GAP, edges[column + 1])
            y = Scale(0, 100, top + _HEIGHT, top)
            drawing.text(x.start, top - 12, arm, room=x.end - x.start - 78)
            covers = f"covers {one.coverage:.1%}" if len(one.low) else "no intervals"
            drawing.text(x.end, top - 12, covers, "end")
            _panel(drawing, one, truth, x, y)
            if not column:
                drawing.y_axis(y, x.start, 4)
    return drawing


def _panel(drawing: Drawing, one: Zip, truth: float, x: Scale, y: Scale) -> None:
    n, covers = max(len(one.low), 1), (one.low <= truth) & (truth <= one.high)
    heights, width = y(100 * (np.arange(len(one.low)) + 0.5) / n), f"{min(_HEIGHT / n, 4):.2f}"
    for which, ink in ((covers, "#b4c6d8"), (~covers, "black")):
        ends = x(one.low[which]), heights[which], x(one.high[which]), heights[which]
        drawing.segments(*ends, stroke=ink, stroke_width=width)
    drawing.segments(x(truth), y.start, x(truth), y.end)
    drawing.segments(x.start, y(100 * LEVEL), x.end, y(100 * LEVEL), stroke_dasharray="4 3")
    drawing.x_axis(x, y.start)


def _span(zips: list[Zip], truth: float) -> Floats:
    """All the intervals, but for the few, or the arm, that would squeeze the rest into a line."""
    ends = [np.append(one.low, one.high) for one in zips]
    ends = [values[np.isfinite(values)] for values in ends if np.isfinite(values).any()]
    reaches = sorted(np.median(np.abs(values - truth)) for values in ends) or [0.0]
    reach = 6 * reaches[(len(reaches) - 1) // 2] or np.inf
    return np.clip(np.concatenate([[truth], *ends]), truth - reach, truth + reach)
