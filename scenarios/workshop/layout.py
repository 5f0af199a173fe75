"""The table of the exercises, and the atlas's tables and heat map."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.measures.validity import worst_estimands
from simstudy.measures.verdict import MIN_REPS, Ours, Published, judge
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet, Title, Value, arm_words

from .designs import DATA
from .harder import HARDER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXPECTED = Path(__file__).with_name("expected.csv")
_GENERAL = "adaptive", "chained", "pmm", "norm", "cmi", "cart", "rf"
_MOST = 10
_EXERCISES = {
    "norm_predict": "Predicted values (3A)",
    "norm_nob": "Predicted values with noise (3B)",
    "norm": "Bayesian regression (3C, 3D)",
    "norm_without_y": "Bayesian regression without y (3C)",
    "ipw": "Inverse probability weighting (3C)",
    "pmm": "Predictive mean matching (3E)",
    "complete_case": "Complete cases",
}
_KINDS = {
    "mcar": "Normal, MCAR",
    "mar": "Normal, MAR",
    "square_root": "Square of a normal",
    "truncated": "Truncated normal",
    "zeros_undeclared": "Zeros, undeclared",
    "semicontinuous": "Zeros, declared",
    "poisson": "Poisson",
    "overdispersed": "Negative binomial",
    "inflated_poisson": "Zero-inflated Poisson",
    "inflated_overdispersed": "Zero-inflated neg. bin.",
    "inflated_binomial": "Zero-inflated binomial",
    "flattening": "Flattening curve",
    "group_slopes": "Slopes by group",
    "curved_levels": "Nominal, with curves",
    "covariate_skewed": "Skewed covariate",
    "covariate_product": "Covariate in a product",
    "covariate_logistic": "Covariate, logistic",
    "covariate_cox": "Covariate, Cox",
    "several_kinds": "Several mixed columns",
    "several_curved": "Several, with a curve",
}
_KINDS = {name: name.replace("_", " ").capitalize() for name in DATA} | _KINDS
"""Each kind of data, in a reader's words."""
_SPECIALISTS = {
    "censored_below": "tobit",
    "censored_above": "tobit_above",
    "rounded": "rounded",
    "lognormal": "norm_transform",
    "square_root": "norm_box_cox",
    "heteroscedastic": "gamlss_no",
    "heavy_tails": "gamlss_tf",
    "skewed_tails": "gamlss_jsu",
    "gamma": "gamlss_ga",
    "truncated": "truncated",
    "zeros_undeclared": "two_part",
    "semicontinuous": "two_part",
    "poisson": "poisson",
    "overdispersed": "negbin",
    "inflated_poisson": "zip",
    "inflated_overdispersed": "zinb",
    "inflated_binomial": "gamlss_zibi_10",
    "binary": "logreg",
    "nominal": "polyreg",
    "ordinal": "polr",
    "interaction": "norm_with_product",
    "covariate_product": "smcfcs_product",
    "covariate_cox": "smcfcs_cox",
}
"""The arm that was written for a kind of data."""
_COUNTS = "n_reps", "n_failed"
_RULE = (
    f"Valid: every estimand has a coverage of {LOWEST_COVERAGE} or more and a bias within "
    f"{LARGEST_BIAS} SD, give or take {ERRORS:g} Monte Carlo errors, and no replication failed. "
    f"It takes {MIN_REPS} replications to say so."
)


def exercises(results: Results) -> Iterator[Sheet]:
    value, arms = Lookup(results), arm_words(results, _EXERCISES)
    shown = [(measure, term) for measure in ("bias", "coverage") for term in results.truths[0]]
    rows = [Row([a], a, [value(a, term, measure, "z.3f") for measure, term in shown]) for a in arms]
    yield Sheet(
        "table_3",
        "Exercises 3A to 3E: bias and coverage of the coefficients of y on x and v.",
        ["method", *(f"{measure} {term}" for measure, term in shown)],
        rows,
        titles=[("Method",), *((measure.capitalize(), term) for measure, term in shown)],
        words={"method": arms},
    )


def worst_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """By data and method: the lowest coverage, the largest |bias| / SD, the counts and `valid`."""
    keys = ["data", "method"]
    counts = summary[summary["measure"] == "bias"].groupby(keys, sort=False)
    worst = counts.agg({"n_reps": "min", "n_failed": "max"}).join(worst_estimands(summary, keys))
    faulty = worst["undercovers"] | worst["biased"] | (worst["n_failed"] > 0)
    worst["valid"] = ~faulty & worst[["coverage_mcse", "bias_mcse"]].notna().all(axis=1)
    return worst[["coverage", "bias", *_COUNTS, "valid"]].reset_index()


def tables(results: Results) -> Iterator[Sheet]:
    worst, rows = worst_cases(results.summary), []
    for case in worst.to_dict("records"):
        texts = f"{case['coverage']:.3f}", f"{case['bias']:.2f}", _verdict(case)
        rows.append(Row([case["data"], case["method"]], case["method"], [*map(Value, texts)]))
    header = ["data", "method", "lowest coverage", "largest |bias| / SD", "valid"]
    titles: list[Title] = [("Data",), ("Method",)]
    titles += [("Worst estimand", "Coverage"), ("Worst estimand", "|Bias| / SD"), ("Valid",)]
    caption = "Each method's lowest coverage and largest bias on each kind of data."
    words = {"data": _KINDS}
    yield Sheet("validity", caption, header, rows, [_RULE], len(rows) <= 80, titles, words=words)
    if rows := list(_beside_expected(results)):
        header = ["data", "method", "estimand", "measure", "expected", "ours", "mcse", "z"]
        titles = [(name.capitalize(),) for name in header[:5]]
        titles += [("This run", "Value"), ("This run", "Monte Carlo\nerror"), ("z",)]
        remark = "The expected values come from a small prototype, and are not the workshop's."
        caption = "Each method on the data that it was written for."
        yield Sheet("expected", caption, header, rows, [remark], titles=titles, words=words)


def _verdict(case: Mapping[Any, Any]) -> str:
    return "no" if not case["valid"] else "yes" if case["n_reps"] >= MIN_REPS else "undecided"


def _beside_expected(results: Results) -> Iterator[Row]:
    request, keys = results.request, ["data", "method", "estimand", "measure"]
    unchanged = [a.name for a in request.arms if a.as_published and request.design_as_published]
    both = pd.read_csv(EXPECTED, dtype={"expected": str}).merge(results.summary, on=keys)
    for row in both[both["method"].isin(unchanged)].to_dict("records"):
        ours = Ours(row["value"], row["mcse"], row["n_reps"], row["measure"] == "coverage")
        decimals = len(row["expected"].partition(".")[2])
        z = judge(ours, Published(float(row["expected"]), decimals, row["reps"]))[0]
        texts = row["expected"], f"{ours.value:.3f}", f"{ours.mcse:.3f}", f"{z:.1f}"
        yield Row([row[key] for key in keys], row["method"], [*map(Value, texts)])


def figures(results: Results) -> dict[str, "Figure"]:
    """A short list of arms is drawn whole. A long one keeps the general methods and new arms."""
    if "data" not in results.request.factors:
        return {}
    arms = results.request.arms
    shown = [a.name for a in arms if len(arms) <= _MOST or a.name in _GENERAL or not a.as_published]
    return {"atlas": atlas(worst_cases(results.summary), shown)}


def figures_across(runs: Sequence[Results]) -> dict[str, "Figure"]:
    runs = [run for run in runs if run.request.study == "simstudy.scenarios.workshop.atlas:ATLAS"]
    worst = [worst_cases(run.summary) for run in runs]
    return {"atlas": atlas(pd.concat(worst), _GENERAL)} if runs else {}


def atlas(worst: pd.DataFrame, methods: Sequence[str]) -> "Figure":
    """The heat map of `worst_cases`: these methods, and each kind of data's own specialist.

    Where two scenarios ran an arm on one kind of data, the longer run counts.
    """
    from .figures import heat_map  # Slow to load.

    worst = worst.sort_values("n_reps", ascending=False, kind="stable")
    worst = worst.drop_duplicates(["data", "method"])
    own = worst[worst["method"] == worst["data"].map(_SPECIALISTS)]
    own = own[~own["method"].isin(methods)]
    cells = pd.concat([worst.assign(column=worst["method"]), own.assign(column="Specialist")])
    columns = list(dict.fromkeys([*methods, "Specialist"]))
    cells = cells[cells["column"].isin(columns)]
    cells = cells.assign(
        row=pd.Categorical(cells["data"].map(_KINDS), list(_KINDS.values())),
        column=pd.Categorical(cells["column"], columns),
        valid=cells["valid"] & (cells["n_reps"] >= MIN_REPS),
    )
    harder = cells["data"].isin(list(HARDER))
    blocks = {"Simple data": cells[~harder], "Harder data": cells[harder]}
    note = (
        "Each pair of boxes has the lowest coverage and the largest bias over the estimands, in "
        f"bold if the method is valid. {_RULE} †: some replications failed. Blank: not run."
    )
    return heat_map({title: block for title, block in blocks.items() if len(block)}, note)
