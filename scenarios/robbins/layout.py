"""Tables A.1 to A.15, five for each mechanism, and Figures 1 and 2."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from simstudy.base.arrays import Floats
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet, Title, arm_words

from .analysis import TERMS, VARIABLES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MECHANISMS = ["mcar", "mar", "nmar"]
_PAPERS_ARMS = {"logistic": "logistic", "pmm": "PMM", "cmi": "CMI"}
_WORDS = {name: name.translate(str.maketrans("123456", "₁₂₃₄₅₆")) for name in VARIABLES}
_WORDS |= {"coverage": "Coverage", "rmse": "rMSE"}
_INDICATORS = "X₁₁ to X₁₄ are the indicators of X₁'s four levels."


def tables(results: Results) -> Iterator[Sheet]:
    value, arms, mechanism = Lookup(results), _arms(results), _mechanism(results)
    first = 5 * _MECHANISMS.index(mechanism) + 1

    def sheet(offset: int, what: str, header: list[str], rows: list[Row], group: str = "") -> Sheet:
        number = f"A.{first + offset}"
        words = dict.fromkeys(header[:2], _WORDS) | {"method": arm_words(results, _PAPERS_ARMS)}
        caption = f"Table {number}: {what}, under {mechanism.upper()}."
        titles: list[Title] = [(name.capitalize(),) for name in header[:2]]
        titles += [(group, _WORDS.get(name, name)) for name in header[2:]]
        return Sheet(
            f"table_{number}", caption, header, rows, [_INDICATORS], titles=titles, words=words
        )

    def matrix(name: str, measure: str, down: list[str], across: list[str]) -> list[Row]:
        return [
            Row([arm, y], arm, [value(arm, name.format(y, x), measure, ".4f") for x in across])
            for arm in arms
            for y in down
        ]

    means = [
        Row([measure, arm], arm, [value(arm, f"mean[{v}]", measure, ".4f") for v in VARIABLES])
        for measure in ("coverage", "rmse")
        for arm in arms
    ]
    yield sheet(0, "Coverage and rMSE of the means", ["measure", "method", *VARIABLES], means)

    outcomes, terms = VARIABLES[1:], [term for term in TERMS if term != "X11"]
    header = ["method", "outcome", *terms]
    rows = matrix("coef[{}~{}]", "coverage", outcomes, terms)
    yield sheet(1, "Coverage of the regression coefficients", header, rows, "Predictor")
    rows = matrix("coef[{}~{}]", "rmse", outcomes, terms)
    yield sheet(2, "The rMSE of the regression coefficients", header, rows, "Predictor")
    rows = matrix("cov[{},{}]", "rmse", VARIABLES, VARIABLES)
    what = "The rMSE of the variances and covariances"
    yield sheet(3, what, ["method", "variable", *VARIABLES], rows)
    rows = matrix("se2[{}~{}]", "rmse_as_printed", outcomes, terms)
    what = "The rMSE of the squared standard errors as printed (against the SE, not its square)"
    yield sheet(4, what, header, rows, "Predictor")


def figures(results: Results) -> dict[str, "Figure"]:
    return _figures([results], [results])


def figures_across(runs: Sequence[Results]) -> dict[str, "Figure"]:
    """The figures with a panel for each mechanism. As in the paper, Figure 2 leaves out NMAR."""
    by_name = {results.request.scenario: results for results in runs}
    runs = [by_name[f"robbins_{m}"] for m in _MECHANISMS if f"robbins_{m}" in by_name]
    return _figures(runs, [results for results in runs if _mechanism(results) != "nmar"])


def _figures(contrasted: Sequence[Results], covered: Sequence[Results]) -> dict[str, "Figure"]:
    from simstudy.base.plots import box_panels  # matplotlib is slow to load.

    request, arms = contrasted[0].request, _arms(contrasted[0])
    size, words = f"{contrasted[0].extent} replications", arm_words(contrasted[0], _PAPERS_ARMS)
    order = [words[arm] for arm in arms]
    drawn = {}
    if request.reference and (others := [arm for arm in arms if arm != request.reference]):
        drawn["figure_1"] = box_panels(
            {_mechanism(run).upper(): _values(run, "delta_mse", others) for run in contrasted},
            f"ΔMSE = rMSE({words[request.reference]}) / rMSE(method) − 1",
            reference=0.0,
            order=order,
            note=f"168 estimands; {size}, {_failed(contrasted)} failed. "
            f"Negative values favour {words[request.reference]}.",
        )
    margin = 1.96 * (0.95 * 0.05 / max(contrasted[0].fewest_reps, 1)) ** 0.5
    drawn["figure_2"] = box_panels(
        {_mechanism(run).upper(): _values(run, "coverage", arms) for run in covered},
        "Coverage of 95% intervals",
        reference=0.95,
        band=(0.95 - margin, min(0.95 + margin, 1.0)),
        order=order,
        note=f"66 estimands; {size}, {_failed(covered)} failed. "
        "Shaded: 0.95 ± 1.96 Monte Carlo errors.",
    )
    return drawn


def _values(results: Results, measure: str, arms: list[str]) -> dict[str, Floats]:
    rows = results.summary[results.summary["measure"] == measure]
    words = arm_words(results, _PAPERS_ARMS)
    return {words.get(a, a): rows.loc[rows["method"] == a, "value"].to_numpy() for a in arms}


def _failed(runs: Sequence[Results]) -> int:
    return sum(len(results.failures) for results in runs)


def _mechanism(results: Results) -> str:
    return results.request.parts["params"]["mechanism"]


def _arms(results: Results) -> list[str]:
    names = [arm.name for arm in results.request.arms]
    return list(dict.fromkeys([*(name for name in _PAPERS_ARMS if name in names), *names]))
