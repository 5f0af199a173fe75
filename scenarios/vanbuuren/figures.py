"""Figures 1 to 3, drawn from the first replication."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from simstudy.amputation.mechanism import Amputation
from simstudy.base.plots import INKS, panel_grid, scatter_panels, shared_legend
from simstudy.data.table import Table
from simstudy.reporting.results import Results

from .._examples import examples


def distributions(runs: Mapping[str, Results]) -> dict[str, Figure]:
    """The target before and after amputation."""
    found = {name: examples(run) for name, run in runs.items()}
    panels = [(name, example) for name, each in found.items() for example in each]
    if not panels:
        return {}
    figure, axes = panel_grid(len(panels), max(map(len, found.values())), (2.4, 2.1), sharey="row")
    for axis, (name, example) in zip(axes, panels, strict=True):
        before, after = example.complete.values[:, 0], example.incomplete.values[:, 0]
        if k := len(example.complete.columns[0].levels):
            bins, width = np.arange(k + 1) - 0.5, 0.7
            axis.set_xticks(range(k))
        else:
            bins, width = np.arange(2 * (before.min() // 2), before.max() + 2, 2), 1.0
        for label, values, colour in (("before", before, "0.82"), ("after", after, "0.3")):
            style = {"color": colour, "edgecolor": "white", "linewidth": 0.4, "rwidth": width}
            axis.hist(values[~np.isnan(values)], bins.tolist(), label=label, **style)  # type: ignore[arg-type]
        axis.set_title(f"{name}, {example.sampling.levels['mechanism']}", fontsize=10)
    figure.supxlabel("y1", fontsize=10)
    figure.supylabel("Rows", fontsize=10)
    shared_legend(figure, axes)
    return {"figure_1": figure}


def scatter(results: Results) -> dict[str, Figure]:
    """Rosslare against Shannon, complete, incomplete and imputed; from the raw data if they ran."""
    for example in sorted(examples(results), key=lambda e: e.sampling.levels["data"] != "raw"):
        pair = [example.complete.position(name) for name in ("y3", "y2")]
        x, y = example.complete.values[:, pair].T
        seen = ~np.isnan(example.incomplete.values[:, pair]).any(axis=1)
        panels = {"Complete": {"observed": (x, y)}, "Incomplete": {"observed": (x[seen], y[seen])}}
        if completed := example.imputed_by("mi"):
            x, y = next(iter(completed))[:, pair].T
            panels["Imputed"] = {"observed": (x[seen], y[seen]), "imputed": (x[~seen], y[~seen])}
        labels = "Wind at Shannon, y3 (knots)", "Wind at Rosslare, y2 (knots)"
        return {"figure_2": scatter_panels(panels, *labels, fitted=True)}
    return {}


def mechanisms(results: Results) -> dict[str, Figure]:
    """The probability that one of the pair is missing, given the other's value."""
    figure, (axis,) = panel_grid(1, 1, (5.2, 3.3))
    for k, example in enumerate(examples(results)):
        amputation, grid = example.sampling.ampute, example.sampling.design.mean + _REACH
        assert isinstance(amputation, Amputation)
        table = Table(example.complete.columns, np.column_stack([grid, grid]))
        first = amputation.draw(table, np.random.default_rng(0))[0]
        label, dashes = example.sampling.levels["mechanism"], ("-", "--", ":")[k % 3]
        axis.plot(grid[first.rows], first.probability, dashes, color=INKS[k % 6], label=label)
    axis.set(xlabel="Value of the other variable", ylabel="Probability to be missing", ylim=(0, 1))
    shared_legend(figure, [axis])
    return {"figure_3": figure}


_REACH = np.linspace(-4, 4, 161)
