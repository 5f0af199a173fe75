"""Tables 1 to 4, and which figures a run gets."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import IN_BRACKETS, Lookup, Row, Sheet, Title, Value, arm_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVELS = {"mcar": "MCAR", "mar": "MAR", "right": "MARRIGHT", "tail": "MARTAIL", "mid": "MARMID"}
LEVELS |= {"simulated": "Simulated data", "raw": "Raw data"}
"""The paper's words for the levels of the factors."""
_SHORT = {"available": "AC", "mi": "MI"}
_MODELS = {
    "complete_case": "Complete-case analysis",
    "linear": "MI, compatible linear",
    "quadratic": "MI, incompatible quadratic",
    "log": "MI, incompatible log",
}
_PAPERS_ORDER = ["simulated", "raw"]
_UNIVARIATE = ["linear", "logistic", "polytomous"]
_NOTATION = {
    r"mean_(\w+)_given_(\w+)_(\d+)": "E({} | {} = {})",
    r"mean_([^_]+)": "E({})",
    r"p(\d+)_(\w+)": "P{}({})",
    r"cor_(\w+)_(\w+)": "r({}, {})",
    r"prop_(\w+)_(\d+)": "P({} = {})",
    r"or_(\w+)_(\w+)": "OR({}, {})",
}
_CAPTIONS = {
    1: "Properties of multiple imputation of a single incomplete column, y₁",
    2: "Multiple imputation of y₁ to y₄ by chained linear regressions, on the Irish wind speeds",
    3: "Multiple imputation of four categorical columns, on the Mammography Experience data",
}
_KEY = (
    "Pop is the population value, and Fmi the fraction of missing information. AC and MI are the "
    "mean estimates from available cases and from multiple imputation, and in brackets is the "
    "coverage of the 95% interval, in percent."
)


def notation(estimand: str) -> str:
    """An estimand as the paper writes it, such as r(y₁, x₁) for cor_y1_x1."""
    for pattern, form in _NOTATION.items():
        if found := re.fullmatch(pattern, estimand):
            return form.format(*map(_symbol, found.groups()))
    return estimand


def _symbol(name: str) -> str:
    return name[0] + chr(ord("₀") + int(name[1])) if re.fullmatch(r"[xy]\d", name) else name.upper()


def bias_and_coverage(number: int, results: Results) -> Iterator[Sheet]:
    """A row for each estimand, and a group of columns for each mechanism or data set."""
    value, arms = Lookup(results), results.request.arms
    by_data = "data" in results.request.factors
    cells = [cell.levels for cell in results.request.cells]
    cells.sort(key=lambda levels: _PAPERS_ORDER.index(levels["data"]) if by_data else 0)
    estimands = list(dict.fromkeys(results.summary["estimand"]))
    imputing = [arm.name for arm in arms if arm.parts["m"]]
    columns: dict[str, tuple[Title, list[Value | None]]] = {}
    for levels in cells:
        several = [f for f in levels if len({cell[f] for cell in cells}) > 1]
        own = [str(levels[f]) for f in several or [results.request.factors[-1]]]
        name, group = " ".join(own), ", ".join(LEVELS.get(level, level) for level in own)
        truths: list[Value | None] = [value.truth(e, ".2f", **levels) for e in estimands]
        columns[f"{name} Pop" if by_data else "Pop"] = (group if by_data else "", "Pop"), truths
        for arm_name in imputing:
            title = "Fmi" if len(imputing) == 1 else f"{arm_name} fmi"
            fractions = [value(arm_name, e, "fmi", ".2f", **levels) for e in estimands]
            columns[f"{name} {title}"] = (group, title), fractions
        for arm in arms:
            short = _SHORT.get(arm.name, arm.name)
            means, shares = (
                [value(arm.name, e, measure, ".2f", **levels) for e in estimands]
                for measure in ("mean", "coverage")
            )
            columns[f"{name} {short}"] = (group, f"{short} (cov.)"), means
            columns[f"{name} {short} cov"] = IN_BRACKETS, [v and v.as_percent() for v in shares]
    names = [arm.name for arm in arms]
    rows = [Row([e], names, [c[k] for _, c in columns.values()]) for k, e in enumerate(estimands)]
    study = f", in the {_study(results)} study" if number == 1 else ""
    yield Sheet(
        f"table_{number}",
        f"Table {number}: {_CAPTIONS[number]}{study}.",
        ["estimand", *columns],
        rows,
        [_KEY],
        titles=[("Statistic",), *(title for title, _ in columns.values())],
        words={"estimand": {estimand: notation(estimand) for estimand in estimands}},
    )


def tables_across(runs: Sequence[Results]) -> Iterator[tuple[Sheet, list[Results]]]:
    """Table 1 as the paper has it, with a block for each univariate study, and those runs."""
    studies = _univariate(runs)
    parts = {name: next(bias_and_coverage(1, run)) for name, run in studies.items()}
    if len({tuple(part.header) for part in parts.values()}) != 1:
        return
    first = next(iter(parts.values()))
    rows = [replace(r, labels=[name, *r.labels]) for name, part in parts.items() for r in part.rows]
    words = {
        "study": {name: name.capitalize() for name in parts},
        "estimand": {row.labels[1]: notation(row.labels[1]) for row in rows},
    }
    header, titles = ["study", *first.header], [("Study",), *first.titles]
    whole = replace(first, header=header, rows=rows, titles=titles, words=words)
    yield replace(whole, caption=f"Table 1: {_CAPTIONS[1]}."), [*studies.values()]


def table_4(results: Results) -> Iterator[Sheet]:
    value, rows = Lookup(results), []
    shown: dict[str, tuple[Title, str, str, str]] = {
        "compat_1": (("Compatibility", "E(β₁/σ₁²)"), "compat_1", "mean", ".2f"),
        "compat_2": (("Compatibility", "E(β₂/σ₂²)"), "compat_2", "mean", ".2f"),
        "mean_y1": (("E(Y₁)",), "mean_y1", "mean", ".2f"),
        "slope": (("Slope of Y₁ on Y₂", "E(β)"), "slope", "mean", ".3f"),
        "se": (("Slope of Y₁ on Y₂", "E(se(β))"), "slope", "se", ".3f"),
        "fmi": (("Slope of Y₁ on Y₂", "Fmi"), "slope", "fmi", ".2f"),
        "coverage": (("Slope of Y₁ on Y₂", "Cov"), "slope", "coverage", ".2f"),
    }
    for cell in results.request.cells:
        for arm in results.request.arms:
            values = [value(arm.name, *what[1:], **cell.levels) for what in shown.values()]
            given = [v if v and (v.text != "NA" or arm.parts["m"]) else None for v in values]
            given[-1] = given[-1] and given[-1].as_percent()
            rows.append(Row([str(cell.levels["mechanism"]), arm.name], arm.name, given))
    truths = results.truths[0]
    remark = (
        f"The theoretical values are E(Y₁) = {truths['mean_y1']:.2f} and β = "
        f"{truths['slope']:.3f}. Fmi is the fraction of missing information, and Cov the coverage "
        "of the 95% interval, in percent."
    )
    yield Sheet(
        "table_4",
        "Table 4: Regression slopes, standard errors and coverage under one compatible and two "
        "incompatible imputation models, beside complete-case analysis.",
        ["mechanism", "method", *shown],
        rows,
        [remark],
        titles=[("Mechanism",), ("Method",), *(what[0] for what in shown.values())],
        words={"mechanism": LEVELS, "method": arm_words(results, _MODELS)},
    )


def _study(results: Results) -> str:
    return results.request.scenario.split("_")[-1]


def _univariate(runs: Sequence[Results]) -> dict[str, Results]:
    by_name = {run.request.scenario: run for run in runs}
    return {n: by_name[f"vanbuuren_{n}"] for n in _UNIVARIATE if f"vanbuuren_{n}" in by_name}


# `figures` needs matplotlib, which is slow to load.
def figure_1(results: Results) -> dict[str, "Figure"]:
    from .figures import distributions

    return distributions({_study(results): results})


def figure_2(results: Results) -> dict[str, "Figure"]:
    from .figures import scatter

    return scatter(results)


def figure_3(results: Results) -> dict[str, "Figure"]:
    from .figures import mechanisms

    return mechanisms(results)


def figures_across(runs: Sequence[Results]) -> dict[str, "Figure"]:
    """Figure 1, with a row for each univariate study."""
    from .figures import distributions

    return distributions(_univariate(runs))
