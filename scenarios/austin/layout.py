"""The tables and figures of the four studies, and Table 1 of the case study."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

from .case_study import TERMS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STAND_IN = "The paper's data are confidential: the covariates' moments here are a stand-in."
SYNTHETIC = "Synthetic data, generated from the paper's odds ratios: no patient is behind them."
_MEDIANS = {
    "relative\nbias %": ("rel_bias", 100, ".1f"),
    "SE\nerror %": ("relerror_mean_se", 1, ".1f"),
    "coverage": ("coverage", 1, ".3f"),
    "precision\ngain %": ("relprec", 1, ".1f"),
    "MSE": ("mse", 1, ".3g"),
}


def tables(results: Results) -> Iterator[Sheet]:
    summary, rows = results.summary, []
    medians = summary.groupby(["k", "method", "measure"])["value"].median().dropna().to_dict()
    for k in summary["k"].unique():
        for arm in results.request.arms:
            values = [
                Value(format(times * medians[k, arm.name, measure], form))
                if (k, arm.name, measure) in medians
                else None
                for measure, times, form in _MEDIANS.values()
            ]
            rows.append(Row([str(k), arm.name], arm.name, values))
    caption = "Medians over the cells and dummies of each k. The gain is over the reference arm."
    yield Sheet("medians", caption, ["k", "method", *_MEDIANS], rows)
    yield _timing(results)


def _timing(results: Results) -> Sheet:
    parts = ["impute_seconds", "analyse_seconds"]
    seconds = results.timing.groupby("method", sort=False)[parts].sum()
    of_pmm, rows = seconds[parts[0]].get("pmm"), []
    for arm, (imputing, analysing) in zip(seconds.index, seconds.to_numpy(), strict=True):
        ratio = Value(f"{imputing / of_pmm:.2f}") if of_pmm else None
        rows.append(Row([arm], arm, [Value(f"{imputing:.1f}"), Value(f"{analysing:.1f}"), ratio]))
    header = ["method", "imputation", "analysis", "imputation / pmm's"]
    return Sheet("timing", "CPU seconds over the whole run.", header, rows)


def figures(results: Results) -> dict[str, "Figure"]:
    """Of each five, the second has the boxes, and the others the lines for k = 3 to 6."""
    from simstudy.base.plots import footnote

    from .factor_plots import (  # Slow to load.
        Panel,
        boxes_over,
        lines_over,
    )

    request, summary, params = results.request, results.summary, results.request.parts["params"]
    bias = Panel("rel_bias", "Relative bias (%)", [0], 100)
    error = Panel("relerror_mean_se", "Error of the SE (%)", [0])
    coverage = Panel("coverage", "Coverage", [0.9365, 0.95, 0.9635])
    gain = Panel("relprec", "Precision gain (%)", [0])
    mse = Panel("mse", "Mean squared error")
    prefix = "A" if params["outcome"] == "linear" else ""
    first = 6 if params["z"] == "ordinal" else 1
    study = f"{params['z'].capitalize()} Z, {params['outcome']} outcome"
    drawn = {first + 1: (boxes_over(summary, [bias, error, coverage, gain, mse], "k"), study)}
    for k in summary["k"].unique():
        rows = summary[summary["k"] == k].assign(prop=lambda rows: 100 * rows["prop"])
        layout = [bias, error, None, coverage, gain, mse]
        figure = lines_over(rows, layout, "prop", "Percent missing", dashes="n")
        drawn[first + k - 3 + (k > 3)] = figure, f"{study}, {k} levels"
    note = f"{request.n_reps} replications a cell. The gain is over {request.reference}. {STAND_IN}"
    for figure, title in drawn.values():
        figure.suptitle(title)
        footnote(figure, note)
    return {f"figure_{prefix}{number}": drawn[number][0] for number in sorted(drawn)}


def case_study_tables(results: Results) -> Iterator[Sheet]:
    arms, first = [arm.name for arm in results.request.arms], results.estimates.query("rep == 1")
    pooled = first.set_index(["method", "estimand"])[["estimate", "ci_low", "ci_high"]]

    def odds_ratio(arm: str, term: str) -> Value | None:
        if (arm, term) not in pooled.index:
            return None
        logs = np.asarray(pooled.loc[(arm, term), :], dtype=np.float64).clip(max=700)
        return Value("{:.3f} ({:.3f}, {:.3f})".format(*np.exp(logs)))

    rows = [Row([term], arms, [odds_ratio(arm, term) for arm in arms]) for term in TERMS]
    caption = "Table 1, on synthetic data: odds ratios of death within a year, with 95% intervals."
    yield Sheet("table_1", caption, ["variable", *arms], rows)
    yield _timing(results)
