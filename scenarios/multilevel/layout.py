"""Each arm's estimates less those from the full data of the same replication."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from simstudy.base.style import BLUE
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEYS = ["design", "estimand", "method"]
_PANELS = [
    ("A", "ICC", "gaps in y"),
    ("F", "ICC", "schools without y"),
    ("D", "ICC", "gaps in a binary y"),
    ("E", "w", "gaps in the school's w"),
    ("B", "ave(x, school)", "gaps in x, whose mean raises y"),
    ("H", "ave(x, school)", "gaps in x, whose mean lowers y"),
    ("G", "var(x)", "random slope, gaps in y"),
    ("C", "var(x)", "random slope, gaps in x"),
]
"""The estimand that each design puts at risk."""


def less_full(results: Results) -> pd.DataFrame:
    """The `mean` of the paired differences and its error `sem`, by design, estimand and method."""
    rows = results.estimates[[*_KEYS, "rep", "estimate"]].astype(dict.fromkeys(_KEYS, str))
    full = rows["method"] == "full"
    pairs = rows[~full].merge(rows[full], on=["design", "estimand", "rep"], suffixes=("", "_full"))
    pairs["difference"] = pairs["estimate"] - pairs["estimate_full"]
    return pairs.groupby(_KEYS, sort=False)["difference"].agg(["mean", "sem"])


def tables(results: Results) -> Iterator[Sheet]:
    paired = less_full(results)
    wide = results.summary.pivot_table("value", _KEYS, "measure", sort=False)
    numbers = wide.reindex(columns=["bias", "coverage"]).join(paired)
    rows = [
        Row(keys, keys[-1], [None if pd.isna(x) else Value(f"{x:.3f}") for x in values])
        for keys, values in zip(numbers.index, numbers.to_numpy(), strict=True)
    ]
    header = [*_KEYS, "bias", "coverage", "less\nfull data", "its\nmcse"]
    caption = "Bias, coverage, and the mean difference from the estimate before any deletion."
    yield Sheet("less_full", caption, header, rows, on_screen=len(rows) <= 80)


def figures(results: Results) -> dict[str, "Figure"]:
    from simstudy.base.plots import panel_grid  # Slow to load.

    paired = less_full(results)
    present = {keys[:2] for keys in paired.index}
    shown = [panel for panel in _PANELS if panel[:2] in present]
    if not shown:
        return {}
    figure, axes = panel_grid(len(shown), 2, (4.4, 1.8))
    for axis, (design, estimand, title) in zip(axes, shown, strict=True):
        arms = paired.xs(design).xs(estimand)[::-1]
        axis.axvline(0, color="0.35", linestyle="--", linewidth=0.8)
        axis.errorbar(arms["mean"], range(len(arms)), xerr=2 * arms["sem"], fmt="o", color=BLUE)
        axis.set_yticks(range(len(arms)), arms.index, parse_math=False)
        axis.set(ylim=(-0.6, len(arms) - 0.4), title=f"{design}: {title}", xlabel=estimand)
        axis.locator_params(axis="x", nbins=5)
        axis.spines[["top", "right"]].set_visible(False)
    figure.suptitle("Estimate less the full data's, with two Monte Carlo errors")
    return {"less_full": figure}
