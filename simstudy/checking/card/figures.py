"""A scorecard's four figures. A method has the same marker in all of them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from simstudy.base.plots import as_typed, label, panel_grid
from simstudy.base.style import INKS
from simstudy.checking.card.card import Card
from simstudy.checking.card.cases import FAILS, NOT_RUN, SKIPPED, TO_FAIL, TO_PASS, UNDECIDED, VALID
from simstudy.checking.card.ranks import CRITERIA, judged
from simstudy.checking.card.tables import RANKS_NOTE, cost_note
from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.reporting.heat_map import Layer, heat_map

_MARKERS = "osD^vPX"


def figures(card: Card) -> dict[str, tuple[str, Figure, str]]:
    """By file name: the title, the figure and its caption."""
    return {
        "validity": ("Where each method is valid", *_validity(card)),
        "fidelity": ("Fidelity against validity", *_fidelity(card)),
        "ranks": ("Mean ranks", *_ranks(card)),
        "time": ("Time against rows", *_time(card)),
    }


def _validity(card: Card) -> tuple[Figure, str]:
    cases = judged(card.cases)

    def wide(values: pd.Series) -> pd.DataFrame:
        table = values.set_axis(pd.MultiIndex.from_frame(cases[["design", "method"]])).unstack()
        return table.reindex(index=cases["design"].unique(), columns=card.methods)

    def layer(title: str, name: str, faulty: pd.Series, form: str, steps: list[float]) -> Layer:
        """Only a fault that is shown gets a warm shade, and only a long run the green one."""
        values = cases[name].where(cases["n_reps"] >= TO_FAIL).clip(upper=99)
        values *= 100 if name == "coverage" else 1
        shaded = values.where(faulty.eq(True), 2 * steps[0] - steps[1])
        shaded = shaded.where(values.notna() & (faulty.eq(True) | (cases["n_reps"] >= TO_PASS)))
        return Layer(title, wide(values), form, steps, wide(shaded))

    coverages = [100 * LOWEST_COVERAGE, 85, 75, 50]
    layers = [
        layer("Lowest coverage (%)", "coverage", cases["undercovers"], ".0f", coverages),
        layer("Largest |bias| / SD", "bias", cases["biased"], ".1f", [LARGEST_BIAS, 0.4, 1, 2]),
    ]
    marks = cases["status"].map({UNDECIDED: "?", SKIPPED: "–", NOT_RUN: "†"}).fillna("")
    marks = marks.mask(cases["broke"].eq(True), "†")
    valid = wide(cases["status"] == VALID).to_numpy(bool)
    note = (
        f"Bold: valid. Orange and red: beyond the margin by more than {ERRORS:g} Monte Carlo "
        "errors, and darker is worse. ?: too few replications. †: broke down. –: skipped."
    )
    caption = "Each number is that of the method's worst estimand on the design."
    return heat_map(layers, valid, wide(marks).to_numpy(str), note), caption


def _fidelity(card: Card) -> tuple[Figure, str]:
    figure, axis = _one_panel(card)
    for method in card.methods:
        if not (total := card.n_judged(method)):
            continue
        low, high = (
            card.count(method, VALID) / total,
            1 - card.count(method, FAILS, NOT_RUN) / total,
        )
        style = _style(card, method)
        if method in card.energy.index:
            x, factor = card.energy["ratio"][method], np.exp(card.energy["se"][method])
            axis.plot([x / factor, x * factor], [low, low], c=style["color"], lw=1)
            axis.plot([x, x], [low, high], c=style["color"], lw=1, ls=":")
            axis.plot(x, low, ls="", **style)
        elif method not in card.conduct and method not in card.time.index:  # It imputes nothing.
            axis.axhline(low, c=style["color"], ls="--", lw=0.8, label=style["label"])
    axis.set(xscale="log", ylim=(-0.04, 1.04), ylabel="Share of its designs on which it is valid")
    axis.set_xlabel(f"Energy distance on real tables, over {card.reference}'s")
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    low, high = axis.get_xlim()
    _plain(axis.xaxis, (1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9))
    caption = (
        "The best place is the top left. A horizontal line is ± one standard error over the "
        "tables. A dotted one leads to the share that includes the undecided designs. A method "
        "that imputes nothing is a dashed line."
    )
    return _with_legend(figure, axis), caption


def _ranks(card: Card) -> tuple[Figure, str]:
    groups = dict(iter(card.ranks.groupby("criterion", sort=False)))
    size = 1.75, 0.75 + 0.19 * len(card.methods)
    figure, axes = panel_grid(len(groups), 4, size, sharey=True)
    for axis, (name, rows) in zip(axes, groups.items(), strict=True):
        for row in rows.to_dict("records"):
            y, style = card.methods.index(row["method"]), _style(card, row["method"])
            axis.errorbar(row["rank"], y, xerr=np.nan_to_num(row["half"]), lw=1, **style)
        axis.set_xlim(0.5, len(rows) + 0.5)
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_title(CRITERIA[str(name)], size=10)
        axis.set_yticks(
            range(len(card.methods)), [label(m, 24) for m in card.methods], **as_typed()
        )
        axis.grid(axis="y", color="0.92")
        axis.tick_params(labelsize=8.5)
    axes[0].set_ylim(len(card.methods) - 0.4, -0.6)
    return figure, f"{RANKS_NOTE} A line is a 95% interval, from the spread over designs or tables."


def _time(card: Card) -> tuple[Figure, str]:
    figure, axis = _one_panel(card)
    cases = card.cases[card.cases["cost"]].dropna(subset="seconds")
    for method, own in cases.groupby("method", sort=False):
        axis.plot(own["rows"], 1000 * own["seconds"], lw=1, **_style(card, str(method)))
    axis.set(xscale="log", yscale="log", xlabel="Rows", ylabel="Milliseconds for one imputation")
    _plain(axis.xaxis, (1, 2, 5))
    _plain(axis.yaxis, (1, 3))
    return _with_legend(figure, axis), cost_note(card)


def _style(card: Card, method: str) -> dict[str, Any]:
    """A baseline's marker is open."""
    k = card.methods.index(method)
    style = {"color": INKS[k % len(INKS)], "marker": _MARKERS[k % len(_MARKERS)], "ms": 6}
    filled = {} if method in card.entrants else {"mfc": "white"}
    return style | filled | {"label": f" {label(method, 24)}"}  # A first _ would hide it.


def _one_panel(card: Card) -> tuple[Figure, Axes]:
    figure, (axis,) = panel_grid(1, 1, (6.2, max(3.0, 0.23 * len(card.methods))))
    axis.grid(color="0.92")
    return figure, axis


def _with_legend(figure: Figure, axis: Axes) -> Figure:
    legend = axis.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    for text in legend.get_texts():
        text.set(**as_typed())
    return figure


def _plain(axis: Any, steps: tuple[float, ...]) -> None:
    """Ordinary numbers on a logarithmic axis."""
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())
