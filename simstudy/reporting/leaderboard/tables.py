"""The standings as tables, with the sentences that say how to read them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simstudy.measures.ranking import MEAN_COVERAGE
from simstudy.reporting.leaderboard.standings import ALL
from simstudy.reporting.performance import decimals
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


def overall_sheet(board: pd.DataFrame, skips: Sequence[str]) -> Sheet:
    remarks = ["Arms that cover are ranked by rMSE, and the others after them by coverage."]
    if (board["status"] == "undecided").any():
        remarks.append(
            f"An arm is undecided if the run is too short to show whether its coverage reaches "
            f"{MEAN_COVERAGE}: raise n_reps."
        )
    remarks += skips
    for cells, group in board.groupby("cells", sort=False):
        remarks += [text if cells == ALL else f"In {cells}: {text}" for text in _remarks(group)]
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
    labels, rows = ["method", "rank", "status"], []
    if (board["cells"] != ALL).any():
        labels.insert(0, "cells")
    costs = ["failed", "CPU s"] if name == NAME else []
    errors = {column: board[f"{column}_mcse"].to_numpy(float) for column in columns}
    digits = {column: min(decimals(each[each > 1e-12]), 4) for column, each in errors.items()}
    for arm in board.to_dict("records"):
        values = [_with_error(arm, column, digits[column]) for column in columns]
        values += [Value(str(arm["n_failed"])), Value(f"{arm['cpu_seconds']:.4f}")][: len(costs)]
        words = ["-" if pd.isna(arm[label]) else str(arm[label]) for label in labels]
        rows.append(Row(words, arm["method"], values))
    reference, *others = board["reference"].unique()
    caption = (
        f"{title} (Monte Carlo error). Contrasts are paired, against "
        f"{'the arm whose ratio is 1' if others else reference}."
    )
    return Sheet(name, caption, [*labels, *(_SHOWN[column] for column in columns), *costs], rows)


def _with_error(arm: dict[Any, Any], name: str, digits: int) -> Value | None:
    value, mcse, signed = arm[name], arm[f"{name}_mcse"], name.endswith("diff")
    if np.isnan(value) or (signed and arm["method"] == arm["reference"]):
        return None
    if name.endswith("ratio") and arm["method"] == arm["reference"]:
        return Value("1")
    form = f".{digits}f" if abs(value) < 1000 else ".3g"
    return Value(f"{value:{'+' if signed else ''}{form}} ({mcse:{form}})")


def _remarks(board: pd.DataFrame) -> Iterator[str]:
    names, statuses = list(board["method"]), set(board["status"])
    if "undercovers" in statuses and not statuses & {"covers", "undecided"}:
        yield "No arm covers, so the first is only the least bad."
    for position, arm in enumerate(board.to_dict("records")):
        name, lowest = arm["method"], arm["lowest_coverage"]
        if arm["status"] == "undercovers" and arm["coverage"] >= MEAN_COVERAGE:
            yield f"{name} covers on average, but its worst estimand only {lowest:.0%} of the time."
        if later := [other for other in arm["cannot_tell_from"] if other in names[position:]]:
            yield f"{name} cannot be told apart from {', '.join(later)} in rMSE or coverage."
