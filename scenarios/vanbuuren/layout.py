"""Tables 1 to 4, and which figures a run gets."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORT = {"available": "AC", "mi": "MI"}
_PAPERS_ORDER = ["simulated", "raw"]


def bias_and_coverage(number: int, results: Results) -> Iterator[Sheet]:
    """A row for each estimand, and a group of columns for each mechanism or data set."""
    value, arms = Lookup(results), results.request.arms
    by_data = "data" in results.request.factors
    cells = [cell.levels for cell in results.request.cells]
    cells.sort(key=lambda levels: _PAPERS_ORDER.index(levels["data"]) if by_data else 0)
    estimands = list(dict.fromkeys(results.summary["estimand"]))
    columns: dict[str, list[Value | None]] = {}
    for levels in cells:
        several = [f for f in levels if len({cell[f] for cell in cells}) > 1]
        group = " ".join(str(levels[f]) for f in several or [results.request.factors[-1]])
        population = f"{group}\nPop" if by_data else "\nPop"
        columns[population] = [value.truth(e, ".2f", **levels) for e in estimands]
        imputing = [arm.name for arm in arms if arm.parts["m"]]
        shown = [("Fmi" if len(imputing) == 1 else f"{a} fmi", a, "fmi") for a in imputing]
        for arm in arms:
            short = _SHORT.get(arm.name, arm.name)
            shown += [(short, arm.name, "mean"), (f"{short}\ncov", arm.name, "coverage")]
        for title, name, measure in shown:
            columns[f"{group}\n{title}"] = [
                value(name, e, measure, ".2f", **levels) for e in estimands
            ]
    names = [arm.name for arm in arms]
    rows = [Row([e], names, [c[k] for c in columns.values()]) for k, e in enumerate(estimands)]
    caption = (
        f"Table {number}, {results.request.scenario.split('_')[-1]}: the population value, the "
        "fraction of missing information, and the mean estimate and coverage from available cases "
        "(AC) and multiple imputation (MI)."
    )
    yield Sheet(f"table_{number}", caption, ["estimand", *columns], rows)


def table_4(results: Results) -> Iterator[Sheet]:
    value, rows = Lookup(results), []
    shown = {
        "compat_1": ("compat_1", "mean", ".2f"),
        "compat_2": ("compat_2", "mean", ".2f"),
        "mean_y1": ("mean_y1", "mean", ".2f"),
        "slope": ("slope", "mean", ".3f"),
        "se": ("slope", "se", ".3f"),
        "fmi": ("slope", "fmi", ".2f"),
        "coverage": ("slope", "coverage", ".2f"),
    }
    for cell in results.request.cells:
        for arm in results.request.arms:
            values = [value(arm.name, *what, **cell.levels) for what in shown.values()]
            given = [v if v and (v.text != "NA" or arm.parts["m"]) else None for v in values]
            rows.append(Row([str(cell.levels["mechanism"]), arm.name], arm.name, given))
    caption = "Table 4: one compatible and two incompatible imputation models, and complete cases."
    yield Sheet("table_4", caption, ["mechanism", "method", *shown], rows)


# `figures` needs matplotlib, which is slow to load.
def figure_1(results: Results) -> dict[str, "Figure"]:
    return figures_across([results])


def figure_2(results: Results) -> dict[str, "Figure"]:
    from .figures import scatter

    return scatter(results)


def figure_3(results: Results) -> dict[str, "Figure"]:
    from .figures import mechanisms

    return mechanisms(results)


def figures_across(runs: Sequence[Results]) -> dict[str, "Figure"]:
    """Figure 1, with a row for each univariate study."""
    from .figures import distributions

    by_name = {run.request.scenario.split("_")[-1]: run for run in runs}
    names = ["linear", "logistic", "polytomous"]
    univariate = {name: by_name[name] for name in names if name in by_name}
    return distributions(univariate or by_name)
