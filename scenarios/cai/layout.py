"""Tables 1 to 4 and Figure 1."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def by_cell(name: str, caption: str, form: str, results: Results) -> Iterator[Sheet]:
    """A row for each cell, with bias and coverage for each estimand and arm."""
    value, request = Lookup(results), results.request
    arms = [arm.name for arm in request.arms]
    shown = [(a, e, m) for e in results.truths[0] for a in arms for m in ("bias", "coverage")]
    rows = [
        Row(
            [str(level) for level in cell.levels.values()],
            arms,
            [value(*what, form, **cell.levels) for what in shown],
        )
        for cell in request.cells
    ]
    header = [f"{estimand}\n{arm}\n{_short(measure)}" for arm, estimand, measure in shown]
    yield Sheet(name, caption, [*request.factors, *header], rows)


def by_arm(name: str, caption: str, results: Results) -> Iterator[Sheet]:
    """A group of rows for each arm, with the mean and coverage in each cell."""
    value, request, rows = Lookup(results), results.request, []
    shown = [(cell.levels, measure) for cell in request.cells for measure in ("mean", "coverage")]
    for arm in request.arms:
        for estimand in results.truths[0]:
            values = [value(arm.name, estimand, m, "z.2f", **levels) for levels, m in shown]
            rows.append(Row([arm.name, estimand], arm.name, values))
    header = [f"{_label(list(levels.values()))}\n{_short(measure)}" for levels, measure in shown]
    yield Sheet(name, caption, ["method", "estimand", *header], rows)


def table_4(results: Results) -> Iterator[Sheet]:
    value, request = Lookup(results), results.request
    arms = [arm.name for arm in request.arms]
    shown = [(a, c.levels, m) for a in arms for c in request.cells for m in ("mean", "coverage")]
    rows = [
        Row([e], arms, [value(arm, e, measure, "z.2f", **levels) for arm, levels, measure in shown])
        for e in results.truths[0]
    ]
    header = [f"{a}\n{_label(list(levels.values()))}\n{_short(m)}" for a, levels, m in shown]
    caption = "Table 4. Mean estimates and coverage under the restriction X1 + X2 >= 3."
    yield Sheet("table_4", caption, ["estimand", *header], rows)


def figure_1(results: Results) -> dict[str, "Figure"]:
    """X² against X in the first data set that mpmm completed."""
    from simstudy.base.plots import scatter_panels

    from .._examples import examples

    for example in examples(results):
        if completed := example.imputed_by("mpmm"):
            pair = [completed.table.position(name) for name in ("X", "XX")]
            x, square = next(iter(completed))[:, pair].T
            seen = ~np.isnan(completed.table.values[:, pair[0]])
            groups = {"observed": (x[seen], square[seen]), "imputed": (x[~seen], square[~seen])}
            title = f"mpmm, {_label(list(example.sampling.levels.values()))}"
            return {"figure_1": scatter_panels({title: groups}, "X", "X²")}
    return {}


def _label(levels: Sequence[object]) -> str:
    return " ".join(map(str, levels))


def _short(measure: str) -> str:
    return "cov" if measure == "coverage" else measure
