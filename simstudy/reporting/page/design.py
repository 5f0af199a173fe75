"""A run's design, as tables in the order of ADEMP (Morris, White and Crowther 2019)."""

import inspect
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.console import counted, describe_settings
from simstudy.reporting.page.listing import listing, number
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet

_MEASURES = {
    "mean": "The mean estimate.",
    "bias": "The mean estimate less the true value.",
    "rel_bias": "The bias as a fraction of the true value.",
    "empse": "The SD of the estimates.",
    "modelse": "The root of the mean squared standard error.",
    "relerror": "100 (modelse / empse − 1).",
    "mse": "The mean squared error.",
    "rmse": "The root of the mean squared error.",
    "coverage": f"The share of {LEVEL:.0%} intervals that hold the true value.",
    "be_coverage": "The share of intervals that hold the mean estimate.",
    "power": "The share of intervals that exclude 0.",
    "width": "The mean width of the intervals.",
    "se": "The mean standard error.",
    "fmi": "The mean fraction of missing information.",
    "relprec": "The gain in precision over the reference, 100 (empse(reference)² / empse² − 1).",
    "delta_mse": "rmse(reference) / rmse − 1. A negative value favours the reference.",
    "bias_from_full": "The mean estimate less that of the data before deletion.",
    "within_ratio": "The mean within-imputation variance over the mean variance before deletion.",
    "between_ratio": "(1 + 1/m) times the mean between-imputation variance, over the variance "
    "of the estimate around that of the data before deletion.",
    "rejection": f"The share of replications in which a test rejects at the {1 - LEVEL:.0%} level.",
}


def ademp(results: Results) -> dict[str, str | Sheet]:
    request = results.request
    arms = ", ".join(arm.name for arm in request.arms)
    return {
        "Aims": f"{request.description} This run measures the performance of {arms}.".strip(),
        "Data-generating mechanisms": _mechanisms(results),
        "Estimands": _estimands(results),
        "Methods": _methods(results),
        "Performance measures": _measures(results),
    }


def _mechanisms(results: Results) -> Sheet:
    request = results.request
    levels = {f: dict.fromkeys(cell.levels[f] for cell in request.cells) for f in request.factors}
    lines = [[f"grid.{f}", ", ".join(map(describe_settings, each))] for f, each in levels.items()]
    params = request.parts["params"].items()
    lines += [[f"params.{k}", describe_settings(v)] for k, v in params if v not in (None, {}, [])]
    caption = f"{counted(len(request.cells), 'cell')}. Replications in each: {results.extent}."
    return listing(caption, ["key", "value"], lines, 2)


def _estimands(results: Results) -> Sheet:
    truths = defaultdict(list)
    for cell in results.truths:
        for name, truth in cell.items():
            truths[name].append(truth)
    lines = [[name, _extremes(values)] for name, values in truths.items()]
    return listing(f"{counted(len(lines), 'estimand')}.", ["estimand", "true value"], lines, 1)


def _extremes(values: Iterable[float]) -> str:
    known = sorted(value for value in values if not np.isnan(value)) or [np.nan]
    return " to ".join(dict.fromkeys(map(number, (known[0], known[-1]))))


def _methods(results: Results) -> Sheet:
    request = results.request
    lines = [
        [arm.name, describe_settings(arm.parts["settings"]), str(arm.parts["m"] or "-")]
        for arm in request.arms
    ]
    caption = "All arms see the same incomplete data."
    if request.reference:
        caption += f" The reference is {request.reference}."
    return listing(caption, ["arm", "settings", "m"], lines, 2)


def _measures(results: Results) -> Sheet:
    own = results.scenario.measures if results.scenario else {}
    meanings = _MEASURES | {
        name: (inspect.getdoc(measure.compute) or "The scenario's own.").split("\n\n")[0]
        for name, measure in own.items()
    }
    used = set(results.summary["measure"].unique())
    lines = [[name, meaning] for name, meaning in meanings.items() if name in used]
    caption = "summary.csv has each with its Monte Carlo error, by cell, arm and estimand."
    return listing(caption, ["measure", "meaning"], lines, 2)
