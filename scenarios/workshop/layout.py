"""The atlas's tables and its heat map."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simstudy.measures.verdict import Ours, Published, judge
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXPECTED = Path(__file__).with_name("expected.csv")
LOWEST_COVERAGE, LARGEST_BIAS = 0.925, 0.25
_RULE = (
    f"Valid: every estimand has a coverage of {LOWEST_COVERAGE} or more and a bias within "
    f"{LARGEST_BIAS} SD, give or take two Monte Carlo errors, and no replication failed."
)


def worst_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """By data and method: the lowest coverage, the largest |bias| / SD, n_failed and `valid`."""
    keys = ["data", "method"]
    wide = summary.set_index([*keys, "estimand", "measure"])[["value", "mcse", "n_failed"]]
    wide = wide.unstack("measure")
    value, mcse = wide["value"], wide["mcse"]
    bias, sd = value["bias"].abs(), value["empse"]
    each = pd.DataFrame(
        {
            "coverage": value["coverage"],
            "bias": bias / sd,
            "n_failed": wide["n_failed"]["bias"],
            "valid": (value["coverage"] + 2 * mcse["coverage"] >= LOWEST_COVERAGE)
            & (bias - 2 * mcse["bias"] <= LARGEST_BIAS * sd)
            & (wide["n_failed"]["bias"] == 0),
        }
    )
    worst = each.groupby(keys).agg(
        {"coverage": "min", "bias": "max", "n_failed": "max", "valid": "all"}
    )
    return worst.reindex(pd.MultiIndex.from_frame(summary[keys].drop_duplicates())).reset_index()


def tables(results: Results) -> Iterator[Sheet]:
    worst, rows = worst_cases(results.summary), []
    for case in worst.to_dict("records"):
        texts = f"{case['coverage']:.3f}", f"{case['bias']:.2f}", "yes" if case["valid"] else "no"
        rows.append(Row([case["data"], case["method"]], case["method"], [*map(Value, texts)]))
    header = ["data", "method", "lowest\ncoverage", "largest\n|bias| / SD", "valid"]
    caption = "Each method's worst estimand on each kind of data."
    yield Sheet("validity", caption, header, rows, [_RULE], on_screen=len(rows) <= 80)
    if rows := list(_beside_expected(results)):
        header = ["data", "method", "estimand", "measure", "expected", "ours", "mcse", "z"]
        remark = "The expected values come from a small prototype, and are not the workshop's."
        yield Sheet("expected", "Each method's own test.", header, rows, [remark])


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
    wide = worst.set_index(["method", "data"]).astype(float).unstack()
    wide = wide.reindex(worst["method"].unique()).reindex(columns=worst["data"].unique(), level=1)
    layers = [
        Layer("Lowest coverage (%)", 100 * wide["coverage"], ".0f", [93, 90, 80, 50]),
        Layer("Largest |bias| / SD", wide["bias"], ".1f", [LARGEST_BIAS, 0.5, 1, 2]),
    ]
    note = f"Darker is worse. Bold: valid. {_RULE} †: some replications failed. Blank: not run."
    marks = np.where(wide["n_failed"] > 0, "†", "")
    return {"atlas": heat_map(layers, (wide["valid"] == 1).to_numpy(), marks, note)}
