"""The zip plot (Morris, White and Crowther 2019): the intervals, ranked by how far they miss."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats
from simstudy.base.plots import label
from simstudy.measures.performance import Replications
from simstudy.reporting.plots.canvas import LETTER, MARGIN, Canvas, title
from simstudy.reporting.plots.scores import Scores
from simstudy.reporting.results import Results

_INTERVALS, _ACROSS = 100, 4
_WIDTH, _HEIGHT, _HEADING, _TITLE, _AXIS, _LEFT, _GAP = 1.6, 1.3, 0.22, 0.36, 0.32, 0.6, 0.25
CAPTION = (
    f"The {LEVEL:.0%} intervals, ranked upwards by how far they are from the true value, the "
    "solid line. Black ones miss it, and should begin at the dashed line. A panel has at most "
    f"{_INTERVALS} intervals, at even ranks."
)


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


def zip_plot(results: Results, scores: Scores, most_panels: int) -> Figure | None:
    """A block of panels for each case, with a panel for each arm."""
    n_arms = len(scores.arms)
    cases, choice = scores.choose([scores.coverage], max(most_panels // max(n_arms, _ACROSS), 1))
    if not len(cases):
        return None
    zips = _read(results, scores, cases.tolist())
    across, row = min(n_arms, _ACROSS), _TITLE + _HEIGHT + _AXIS
    block, step = _HEADING + row * -(-n_arms // across), max(_WIDTH + _GAP, 3.6 / across)
    canvas = Canvas(_LEFT + across * step, MARGIN + block * len(cases), choice)
    for i, case in enumerate(cases):
        position, estimand = scores.cases[case]
        truth, top = results.truths[position][estimand], MARGIN + i * block + _HEADING
        heading = label(scores.label(case), int(canvas.width / LETTER) - 6)
        canvas.text(MARGIN, top - _HEADING / 2, heading, weight="bold")
        span = _span([*zips[case].values()], truth)
        low, high = span.min(), span.max()
        margin = max(0.05 * (high - low), 1e-9 * abs(truth)) or 1
        for a, (arm, one) in enumerate(zips[case].items()):
            down, column = divmod(a, across)
            place = _LEFT + column * step, top + down * row + _TITLE
            axis = canvas.panel(*place, step - _GAP, _HEIGHT)
            axis.set(xlim=(low - margin, high + margin), ylim=(0, 100))
            axis.set(yticks=[] if column else [0, 50, 100])
            if not column:
                axis.set_ylabel("Centile", size=8)
            _panel(axis, arm, one, truth)
    return canvas.figure


def _read(results: Results, scores: Scores, cases: list[int]) -> dict[int, dict[str, Zip]]:
    """By case and arm. An arm's replications in a cell are read once for all its cases."""
    arms = {arm.name: arm for arm in results.request.arms}
    zips: dict[int, dict[str, Zip]] = {case: {} for case in cases}
    for position in {scores.cases[case][0] for case in cases}:
        cell = results.request.cells[position]
        for name in (name for name in scores.arms if name not in cell.unsuited):
            replications = results.replications(cell, arms[name])
            for case in (case for case in cases if scores.cases[case][0] == position):
                zips[case][name] = zipped(replications, scores.cases[case][1])
    return zips


def _panel(axis: Axes, arm: str, one: Zip, truth: float) -> None:
    n, covers = max(len(one.low), 1), (one.low <= truth) & (truth <= one.high)
    heights = 100 * (np.arange(len(one.low)) + 0.5) / n
    low, high = np.clip([one.low, one.high], *axis.get_xlim())
    for which, ink in ((covers, "#b4c6d8"), (~covers, "black")):
        x = np.column_stack([low, high, np.nan * low])[which].ravel()  # One line, with breaks.
        y, width = np.repeat(heights[which], 3), min(72 * _HEIGHT / n, 3)
        axis.plot(x, y, color=ink, lw=width, solid_capstyle="butt")
    axis.plot([truth, truth], [0, 100], "k", lw=0.8)
    axis.plot(axis.get_xlim(), [100 * LEVEL] * 2, "k--", lw=0.7)
    coverage = f"covers {one.coverage:.1%}" if len(one.low) else "no intervals"
    title(axis, f"{label(arm, 24)}\n{coverage}")


def _span(zips: list[Zip], truth: float) -> Floats:
    """All the intervals, but for the few, or the arm, that would squeeze the rest into a line."""
    ends = [np.append(one.low, one.high) for one in zips]
    ends = [values[np.isfinite(values)] for values in ends if np.isfinite(values).any()]
    reaches = sorted(np.median(np.abs(values - truth)) for values in ends) or [0.0]
    reach = 6 * reaches[(len(reaches) - 1) // 2] or np.inf
    return np.clip(np.concatenate([[truth], *ends]), truth - reach, truth + reach)
