"""The standings as tables, with the sentences that say how to read them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.measures.ranking import MEAN_COVERAGE
from simstudy.reporting.leaderboard.standings import ALL
from simstudy.reporting.sheets import Row, Sheet, Value

NAME = "leaderboard"
_SHOWN = {
    "bias": "|bias|/SD",
    "bias_diff": "bias diff.",
    "rmse_ratio": "rMSE ratio",
    "coverage": "coverage",
    "coverage_diff": "coverage diff.",
    "width_ratio": "width ratio",
}


def overall_sheet(board: pd.DataFrame) -> Sheet:
    remarks = ["Arms that cover are ranked by rMSE, and the others after them by coverage."]
    for cells, group in board.groupby("cells", sort=False):
        remarks += [f"In {cells}: " * (cells != ALL) + remark for remark in _remarks(group)]
    chance = board["chance_bias"].median()
    remarks.append(f"By chance alone, an unbiased arm has a |bias|/SD of about {chance:.2f}.")
    if (board["status"] == "yardstick").any():
        remarks.append("A yardstick sees the deleted values, and so has no rank.")
    title = "Leaderboard: means over cells and estimands"
    return replace(_sheet(board, NAME, title, list(_SHOWN)), remarks=remarks)


def sheet_by_cell(board: pd.DataFrame, on_screen: bool) -> Sheet:
    title = "Leaderboard in each cell: means over estimands"
    sheet = _sheet(board, f"{NAME}_by_cell", title, ["bias", "rmse_ratio", "coverage"])
    return replace(sheet, on_screen=on_screen)


def _sheet(board: pd.DataFrame, name: str, title: str, columns: list[str]) -> Sheet:
    labels = ["cells"] * bool((board["cells"] != ALL).any()) + ["method", "rank", "status"]
    costs, rows = ["failed", "CPU s"] * (name == NAME), []
    for arm in board.to_dict("records"):
        values = [_with_error(arm, column) for column in columns]
        values += [Value(str(arm["n_failed"])), Value(f"{arm['cpu_seconds']:.4f}")][: len(costs)]
        words = ["-" if pd.isna(arm[label]) else str(arm[label]) for label in labels]
        rows.append(Row(words, arm["method"], values))
    reference, *others = board["reference"].unique()
    caption = (
        f"{title} (Monte Carlo error). Contrasts are paired, against "
        f"{'the arm whose ratio is 1' if others else reference}."
    )
    return Sheet(name, caption, [*labels, *(_SHOWN[column] for column in columns), *costs], rows)


def _with_error(arm: dict[Any, Any], name: str) -> Value | None:
    value, mcse, signed = arm[name], arm[f"{name}_mcse"], name.endswith("diff")
    if np.isnan(value) or (signed and arm["method"] == arm["reference"]):
        return None
    if name.endswith("ratio") and arm["method"] == arm["reference"]:
        return Value("1")
    digits = 2 if name.startswith("bias") else 3
    form = f".{digits}{'f' if abs(value) < 1000 else 'g'}"
    return Value(f"{value:{'+' * signed}{form}} ({mcse:{form}})")


def _remarks(board: pd.DataFrame) -> Iterator[str]:
    names, statuses = list(board["method"]), set(board["status"])
    if statuses & {"undercovers", "may undercover"} and "covers" not in statuses:
        yield "No arm covers, so the first is only the least bad."
    for position, arm in enumerate(board.to_dict("records")):
        name, lowest = arm["method"], arm["lowest_coverage"]
        if arm["status"] == "undercovers" and arm["coverage"] >= MEAN_COVERAGE:
            yield f"{name} covers on average, but its worst estimand only {lowest:.0%} of the time."
        if later := [other for other in arm["cannot_tell_from"] if other in names[position:]]:
            yield f"{name} cannot be told apart from {', '.join(later)} in rMSE or coverage."
