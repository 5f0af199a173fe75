"""The tables and figures of the four studies, and Table 1 of the case study."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Title, Value, arm_words

from .case_study import TERMS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STAND_IN = "The paper's data are confidential: the covariates' moments here are a stand-in."
SYNTHETIC = "Synthetic data, generated from the paper's odds ratios: no patient is behind them."
_PAPERS_ARMS = {
    "polyreg_mice": "Multinomial logistic",
    "polr_mice": "Ordinal logistic",
    "pmm": "PMM",
}
_ARMS = _PAPERS_ARMS | {
    "polyreg": "Multinomial logistic, parameters drawn",
    "polr": "Ordinal logistic, parameters drawn",
}
_MEDIANS: dict[str, tuple[Title, str, float, str]] = {
    "relative bias %": (("Relative\nbias (%)",), "rel_bias", 100, "z.1f"),
    "SE error %": (("Error of\nthe SE (%)",), "relerror_mean_se", 1, "z.1f"),
    "coverage": (("Coverage",), "coverage", 1, ".3f"),
    "precision gain %": (("Gain in\nprecision (%)",), "relprec", 1, "z.1f"),
    "MSE": (("MSE",), "mse", 1, "#.3g"),
}
_CHARACTERISTICS = {
    **{
        f"smoking[{when}]": f"{when.capitalize()} smoker"
        for when in ("current", "former", "recent")
    },
    "pulmonary_edema": "Acute pulmonary edema",
    "family_history": "Family history of CAD",
    "peptic_ulcer": "Peptic ulcer disease",
    "previous_ami": "Previous AMI",
    "peripheral_arterial": "Peripheral arterial disease",
    "heart_failure": "Congestive heart failure",
    "revascularization": "Previous revascularization",
    "sbp": "Systolic blood pressure",
    "dbp": "Diastolic blood pressure",
    "resp_rate": "Respiratory rate",
    "wbc": "White blood count",
}
"""The terms of the case study whose names do not read as they are."""


def tables(results: Results) -> Iterator[Sheet]:
    summary, rows = results.summary, []
    medians = summary.groupby(["k", "method", "measure"])["value"].median().dropna().to_dict()
    for k in summary["k"].unique():
        for arm in results.request.arms:
            values = [
                Value(format(times * medians[k, arm.name, measure], form))
                if (k, arm.name, measure) in medians
                else None
                for _, measure, times, form in _MEDIANS.values()
            ]
            rows.append(Row([str(k), arm.name], arm.name, values))
    caption = (
        "Medians over the sample sizes, the shares missing and the dummy variables, for a "
        "predictor of K levels."
    )
    titles = [("K",), ("Method",), *(column[0] for column in _MEDIANS.values())]
    header, words = ["k", "method", *_MEDIANS], {"method": arm_words(results, _ARMS)}
    yield Sheet("medians", caption, header, rows, _gain(results), titles=titles, words=words)
    yield _timing(results)


def _timing(results: Results) -> Sheet:
    parts = ["impute_seconds", "analyse_seconds"]
    seconds = results.timing.groupby("method", sort=False)[parts].sum()
    of_pmm, rows = seconds[parts[0]].get("pmm"), []
    for arm, (imputing, analysing) in zip(seconds.index, seconds.to_numpy(), strict=True):
        ratio = Value(f"{imputing / of_pmm:.2f}") if of_pmm else None
        rows.append(Row([arm], arm, [Value(f"{imputing:.1f}"), Value(f"{analysing:.1f}"), ratio]))
    header = ["method", "imputation", "analysis", "imputation / pmm's"]
    titles = [("Method",), ("CPU seconds", "Imputation"), ("CPU seconds", "Analysis")]
    titles.append(("Imputation,\nover PMM's",))
    caption, words = "Computing time over the whole run.", {"method": arm_words(results, _ARMS)}
    return Sheet("timing", caption, header, rows, titles=titles, words=words)


def _gain(results: Results) -> list[str]:
    """A sentence that names the reference, if the run has one."""
    if not (reference := results.request.reference):
        return []
    return [f"Reference for the gain in precision: {arm_words(results, _ARMS)[reference]}."]


def figures(results: Results) -> dict[str, "Figure"]:
    """Of each five, the second has the boxes, and the others the lines for K = 3 to 6.

    They have the paper's two methods and a user's own, and leave out those that we added.
    """
    from .factor_plots import boxes, lines  # Slow to load.

    request, params = results.request, results.request.parts["params"]
    words = arm_words(results, _ARMS)
    shown = [a.name for a in request.arms if a.name in _PAPERS_ARMS or not a.as_published]
    shown = sorted(shown or words, key=lambda arm: (arm != "pmm", arm != request.reference))
    methods = {arm: words[arm] for arm in shown}
    summary = results.summary[results.summary["method"].isin(shown)]
    summary = summary[(summary["measure"] != "relprec") | (summary["method"] != request.reference)]
    prefix = "A" if params["outcome"] == "linear" else ""
    first = 6 if params["z"] == "ordinal" else 1
    study = f"{params['z'].capitalize()} predictor, {params['outcome']} analysis model"
    note = " ".join([f"Replications in each setting: {results.extent}.", *_gain(results), STAND_IN])
    title = f"Figure {prefix}{first + 1}. {study}: all settings"
    drawn = {first + 1: boxes(summary, methods, title, note)}
    for k in summary["k"].unique():
        number, rows = first + k - 3 + (k > 3), summary[summary["k"] == k]
        drawn[number] = lines(rows, methods, f"Figure {prefix}{number}. {study}: K = {k}", note)
    return {f"figure_{prefix}{number}": drawn[number] for number in sorted(drawn)}


def case_study_tables(results: Results) -> Iterator[Sheet]:
    arms, first = [arm.name for arm in results.request.arms], results.estimates.query("rep == 1")
    pooled = first.set_index(["method", "estimand"])[["estimate", "ci_low", "ci_high"]]

    def odds_ratio(arm: str, term: str) -> Value | None:
        if (arm, term) not in pooled.index:
            return None
        logs = np.asarray(pooled.loc[(arm, term), :], dtype=np.float64).clip(max=700)
        return Value("{:.3f} ({:.3f}, {:.3f})".format(*np.exp(logs)))

    rows = [Row([term], arms, [odds_ratio(arm, term) for arm in arms]) for term in TERMS]
    caption = "Table 1: Odds ratios of death within a year, with 95% intervals, on synthetic data."
    titles: list[Title] = [("Patient characteristic",)]
    titles += [("Imputation of smoking history", t) for t in arm_words(results, _ARMS).values()]
    words = {"variable": {t: t.replace("_", " ").capitalize() for t in TERMS} | _CHARACTERISTICS}
    yield Sheet("table_1", caption, ["variable", *arms], rows, titles=titles, words=words)
    yield _timing(results)
