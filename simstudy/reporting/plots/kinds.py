"""Each kind of plot, from rows of the summary."""

from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.figure import Figure

from simstudy.base.errors import UserError
from simstudy.reporting.plots import lollipop, loops, zips
from simstudy.reporting.plots.scores import Scores
from simstudy.reporting.results import Results
from simstudy.reporting.selection import Names, checked

CAPTIONS = {
    "lollipop": ("Lollipop plot", lollipop.CAPTION),
    "zip_plot": ("Zip plot", zips.CAPTION),
    "nested_loop": ("Nested-loop plot", loops.CAPTION),
}
"""The title and the explanation of each kind, by its file's name."""
_ROWS, _PANELS, _ON_REQUEST = 48, 16, 4
"""A plot's room. It has `_ON_REQUEST` times that for cases that were asked for."""


def standard_plots(results: Results) -> Iterator[tuple[str, Figure]]:
    """One of each kind that has something to show."""
    scores = Scores(results.request, results.selected())
    for kind in CAPTIONS:
        if figure := _draw(results, kind, scores, None, 1):
            yield kind, figure


def plot(results: Results, kind: str, rows: pd.DataFrame, measures: Names, chosen: bool) -> Figure:
    """`chosen` says that the user picked the estimands or cells."""
    if measures is not None and kind == "zip_plot":
        raise UserError("A zip plot shows intervals, and takes no measures.")
    names = None if measures is None else checked("measure", measures, rows["measure"].unique())
    room = _ON_REQUEST if chosen else 1
    if figure := _draw(results, kind, Scores(results.request, rows), names, room):
        return figure
    what = "intervals" if kind == "zip_plot" else "values"
    raise UserError(f"The {CAPTIONS[kind][0].lower()} has no {what} to show.")


def _draw(
    results: Results, kind: str, scores: Scores, measures: Sequence[str] | None, room: int
) -> Figure | None:
    if kind == "zip_plot":
        return zips.zip_plot(results, scores, room * _PANELS)
    several = len(scores.arms) > 1
    if measures:
        panels = [scores.measure(name) for name in measures]
    elif kind == "lollipop":
        names = ["relerror", "coverage", *(["relprec"] if several else []), "rejection"]
        panels = [scores.bias, *map(scores.measure, names)]
    else:
        panels = [scores.bias, scores.coverage, *([scores.rmse] if several else [])]
        panels.append(scores.measure("rejection"))
    if kind == "lollipop":
        return lollipop.lollipop(scores, panels, room * _ROWS)
    ranked = dict.fromkeys([*results.leaderboard["method"], *scores.arms])
    return loops.nested_loops(scores, panels, [arm for arm in ranked if arm in scores.arms])
