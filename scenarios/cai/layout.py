"""Tables 1 to 4 and Figure 1."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import IN_BRACKETS, Lookup, Row, Sheet, Title, arm_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARMS = {
    "tti": "Transform, then impute",
    "itt": "Impute, then transform",
    "pc": "PC",
    "pmm": "PMM",
    "mpmm": "MPMM",
    "mpmm_all": "MPMM, all variates",
    "smcfcs": "SMC-FCS",
}
_WORDS = {
    "mcar": "MCAR",
    **{side: f"MAR{side}" for side in ("left", "mid", "tail", "right")},
    "rho": "ρ",
    "mechanism": "Mechanism",
    "bias": "Bias",
    "mean": "Mean",
    "coverage": "Coverage",
    "mean[X1]": "E(X₁)",
    "mean[X2]": "E(X₂)",
    "mean[Y1]": "E(Y₁)",
    "cor[Y1,Y2]": "ρ(Y₁, Y₂)",
    "intercept": "Intercept (α)",
    "sigma": "Residual SD (σ)",
    "r2": "R²",
}
_QUADRATIC = {"b1": "Slope of X (β₁)", "b2": "Slope of X² (β₂)"}
_INTERACTION = {"b1": "Slope of X₁ (β₁)", "b2": "Slope of X₂ (β₂)", "b3": "Slope of X₁X₂ (β₃)"}
_COVERAGE = "In brackets is the coverage of the 95% interval. The paper's PMM-CRA is MPMM."


def by_cell(name: str, caption: str, form: str, results: Results) -> Iterator[Sheet]:
    """A row for each cell, with bias and coverage for each estimand and arm."""
    value, request, arms = Lookup(results), results.request, arm_words(results, _ARMS)
    shown = [(a, e, m) for e in results.truths[0] for a in arms for m in ("bias", "coverage")]
    rows = [
        Row(
            [str(level) for level in cell.levels.values()],
            list(arms),
            [value(*what, form, **cell.levels) for what in shown],
        )
        for cell in request.cells
    ]
    header = [*request.factors, *(f"{e} {arm} {_short(measure)}" for arm, e, measure in shown)]
    titles: list[Title] = [(_word(factor),) for factor in request.factors]
    titles += [(_word(e), arms[arm], _word(measure)) for arm, e, measure in shown]
    yield Sheet(name, caption, header, rows, titles=titles, words={"mechanism": _WORDS})


def by_arm(name: str, caption: str, results: Results) -> Iterator[Sheet]:
    """A group of rows for each arm, with the mean and its coverage in each cell."""
    value, request, rows = Lookup(results), results.request, []
    shown = [(cell.levels, measure) for cell in request.cells for measure in ("mean", "coverage")]
    for arm in request.arms:
        for estimand in results.truths[0]:
            values = [value(arm.name, estimand, m, "z.2f", **levels) for levels, m in shown]
            rows.append(Row([arm.name, estimand], arm.name, values))
    header = ["method", "estimand", *(f"{_code(levels)} {_short(m)}" for levels, m in shown)]
    titles: list[Title] = [("Method",), ("Parameter",)]
    for cell in request.cells:
        titles += [("Missingness mechanism", _title(cell.levels)), IN_BRACKETS]
    slopes = _INTERACTION if "b3" in results.truths[0] else _QUADRATIC
    words = {"method": arm_words(results, _ARMS), "estimand": _WORDS | slopes}
    yield Sheet(name, caption, header, rows, [_COVERAGE], titles=titles, words=words)


def table_4(results: Results) -> Iterator[Sheet]:
    value, request, arms = Lookup(results), results.request, arm_words(results, _ARMS)
    shown = [(a, c.levels, m) for a in arms for c in request.cells for m in ("mean", "coverage")]
    rows = [
        Row([e], list(arms), [value(arm, e, m, "z.2f", **levels) for arm, levels, m in shown])
        for e in results.truths[0]
    ]
    header = ["estimand", *(f"{arm} {_code(levels)} {_short(m)}" for arm, levels, m in shown)]
    titles = [("",), *((arms[arm], _title(levels), _word(m)) for arm, levels, m in shown)]
    bound = request.parts["params"].get("bound", "its bound")
    caption = f"Table 4: Mean estimates and coverage under the restriction X₁ + X₂ ≥ {bound}."
    truths = " and ".join(f"{_word(e)} = {truth:g}" for e, truth in results.truths[0].items())
    remarks = [f"The true values are {truths}."]
    yield Sheet(
        "table_4", caption, header, rows, remarks, titles=titles, words={"estimand": _WORDS}
    )


def figure_1(results: Results) -> dict[str, "Figure"]:
    """X² against X in the first data set that mpmm completed.

    Each imputed point is a donor's, and so lies on an observed one: it is a dot within that circle.
    """
    from simstudy.base.plots import panel_grid, shared_legend
    from simstudy.base.style import BLUE, RED

    from .._examples import examples

    for example in examples(results):
        if completed := example.imputed_by("mpmm"):
            pair = [completed.table.position(name) for name in ("X", "XX")]
            x, square = next(iter(completed))[:, pair].T
            seen = ~np.isnan(completed.table.values[:, pair[0]])
            figure, (axis,) = panel_grid(1, 1, (5.2, 3.8))
            axis.plot(
                x[seen], square[seen], "o", c=BLUE, ms=8, mfc="none", mew=0.4, label="Observed"
            )
            axis.plot(x[~seen], square[~seen], "o", c=RED, ms=2.5, mew=0, label="Imputed by MPMM")
            axis.set(xlabel="X", ylabel="X²")
            axis.set_title(_title(example.sampling.levels), size=10, parse_math=False)
            shared_legend(figure, [axis])
            return {"figure_1": figure}
    return {}


def _word(name: object) -> str:
    return _WORDS.get(str(name), str(name))


def _title(levels: Mapping[str, object]) -> str:
    return ", ".join(map(_word, levels.values()))


def _code(levels: Mapping[str, object]) -> str:
    return " ".join(map(str, levels.values()))


def _short(measure: str) -> str:
    return "cov" if measure == "coverage" else measure
