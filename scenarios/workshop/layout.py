"""The atlas's tables and its heat map."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.measures.verdict import MIN_REPS, Ours, Published, judge
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXPECTED = Path(__file__).with_name("expected.csv")
_COUNTS = "n_reps", "n_failed"
_VALUES = ["value", "mcse", *_COUNTS]
_RULE = (
    f"Valid: every estimand has a coverage of {LOWEST_COVERAGE} or more and a bias within "
    f"{LARGEST_BIAS} SD, give or take {ERRORS:g} Monte Carlo errors, and no replication failed. "
    f"It takes {MIN_REPS} replications to say so."
)


def worst_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """By data and method: the lowest coverage, the largest |bias| / SD, the counts and `valid`."""
    keys = ["data", "method"]
    wide = summary.pivot(index=[*keys, "estimand"], columns="measure", values=_VALUES)
    value, mcse = wide["value"], wide["mcse"]
    bias, sd = value["bias"].abs(), value["empse"]
    each = pd.DataFrame(
        {
            "coverage": value["coverage"],
            "bias": bias / sd,
            **{name: wide[name]["bias"] for name in _COUNTS},
            "valid": (value["coverage"] + ERRORS * mcse["coverage"] >= LOWEST_COVERAGE)
            & (bias - ERRORS * mcse["bias"] <= LARGEST_BIAS * sd)
            & (wide["n_failed"]["bias"] == 0),
        }
    )
    worst = each.groupby(keys).agg(
        {"coverage": "min", "bias": "max", "n_reps": "min", "n_failed": "max", "valid": "all"}
    )
    return worst.reindex(pd.MultiIndex.from_frame(summary[keys].drop_duplicates())).reset_index()


def tables(results: Results) -> Iterator[Sheet]:
    worst, rows = worst_cases(results.summary), []
    for case in worst.to_dict("records"):
        texts = f"{case['coverage']:.3f}", f"{case['bias']:.2f}", _verdict(case)
        rows.append(Row([case["data"], case["method"]], case["method"], [*map(Value, texts)]))
    header = ["data", "method", "lowest\ncoverage", "largest\n|bias| / SD", "valid"]
    caption = "Each method's worst estimand on each kind of data."
    yield Sheet("validity", caption, header, rows, [_RULE], on_screen=len(rows) <= 80)
    if rows := list(_beside_expected(results)):
        header = ["data", "method", "estimand", "measure", "expected", "ours", "mcse", "z"]
        remark = "The expected values come from a small prototype, and are not the workshop's."
        yield Sheet("expected", "Each method's own test.", header, rows, [remark])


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
    return figures_across([results])


def figures_across(runs: Sequence[Results]) -> dict[str, "Figure"]:
    """Where two scenarios ran an arm on one kind of data, the longer run counts."""
    from simstudy.reporting.heat_map import Layer, heat_map  # Slow to load.

    runs = sorted((r for r in runs if "data" in r.request.factors), key=lambda r: -r.fewest_reps)
    if not runs:
        return {}
    worst = pd.concat(worst_cases(run.summary) for run in runs).drop_duplicates(["data", "method"])
    wide = {
        name: worst.pivot(index="method", columns="data", values=name)
        .reindex(index=worst["method"].unique(), columns=worst["data"].unique())
        .astype(float)
        for name in ("coverage", "bias", "valid", *_COUNTS)
    }
    layers = [
        Layer("Lowest coverage (%)", 100 * wide["coverage"], ".0f", [93, 90, 80, 50]),
        Layer("Largest |bias| / SD", wide["bias"], ".1f", [LARGEST_BIAS, 0.5, 1, 2]),
    ]
    note = f"Darker is worse. Bold: valid. {_RULE} †: some replications failed. Blank: not run."
    marks = np.where(wide["n_failed"] > 0, "†", "")
    valid = (wide["valid"] == 1) & (wide["n_reps"] >= MIN_REPS)
    return {"atlas": heat_map(layers, valid.to_numpy(), marks, note)}
