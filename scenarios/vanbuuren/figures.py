"""Figures 1 to 3, drawn from the first replication."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.amputation.mechanism import Amputation
from simstudy.base.plots import INKS, panel_grid, scatter_panels, shared_legend
from simstudy.data.table import Table
from simstudy.reporting.results import Results

from .._examples import examples
from .layout import LEVELS


def distributions(runs: Mapping[str, Results]) -> dict[str, Figure]:
    """The target before and after deletion. A study's panels share one complete sample."""
    found = {name: each for name, run in runs.items() if (each := examples(run))}
    if not found:
        return {}
    across = max(map(len, found.values()))
    figure, axes = panel_grid(len(found) * across, across, (1.8, 1.9), sharex="row", sharey="row")
    for row, (name, each) in enumerate(found.items()):
        samples: dict[str, Table] = {}
        for axis, example in zip(axes[row * across :], each, strict=False):
            levels = dict(example.sampling.levels)
            title = LEVELS.get(mechanism := str(levels.pop("mechanism")), mechanism)
            complete = samples.setdefault(str(levels), example.complete)
            _histograms(axis, complete, example.sampling.incomplete_data(1, complete))
            others = (f"{factor} = {level}" for factor, level in levels.items())
            axis.set_title(", ".join([title, *others]), size=9, parse_math=False)
        axes[row * across].set_ylabel(f"{name.capitalize()} study: rows", size=9)
    shared_legend(figure, axes)
    return {"figure_1": figure}


def _histograms(axis: Axes, complete: Table, incomplete: Table) -> None:
    before, after = complete.values[:, 0], incomplete.values[:, 0]
    if k := len(complete.columns[0].levels):
        edges, width = np.arange(k + 1) - 0.5, 0.7
        axis.set_xticks(range(k))
    else:
        edges, width = np.arange(2 * (before.min() // 2), before.max() + 2, 2), 2.0
    for label, values, colour in (("Before deletion", before, "0.82"), ("After", after, "0.3")):
        counts = np.histogram(values[~np.isnan(values)], edges)[0]
        middles = (edges[1:] + edges[:-1]) / 2
        axis.bar(middles, counts, width, color=colour, ec="white", lw=0.4, label=label)
    axis.set_xlabel("y₁", size=9, labelpad=0)
    axis.tick_params(labelsize=8)


def scatter(results: Results) -> dict[str, Figure]:
    """Rosslare against Shannon, complete, incomplete and imputed; from the raw data if they ran."""
    for example in sorted(examples(results), key=lambda e: e.sampling.levels["data"] != "raw"):
        pair = [example.complete.position(name) for name in ("y3", "y2")]
        x, y = example.complete.values[:, pair].T
        seen = ~np.isnan(example.incomplete.values[:, pair]).any(axis=1)
        panels = {"Complete": {"Observed": (x, y)}, "Incomplete": {"Observed": (x[seen], y[seen])}}
        if completed := example.imputed_by("mi"):
            x, y = next(iter(completed))[:, pair].T
            panels["Imputed"] = {"Observed": (x[seen], y[seen]), "Imputed": (x[~seen], y[~seen])}
        labels = "Wind at Shannon, y₃ (knots)", "Wind at Rosslare, y₂ (knots)"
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
        axis.plot(
            grid[first.rows],
            first.probability,
            dashes,
            color=INKS[k % 6],
            label=LEVELS.get(label, label),
        )
    axis.set(xlabel="Value of the other variable", ylabel="Probability to be missing", ylim=(0, 1))
    shared_legend(figure, [axis])
    return {"figure_3": figure}


_REACH = np.linspace(-4, 4, 161)
