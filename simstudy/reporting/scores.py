"""The table of a run's scores of the imputed values. It has no part in the leaderboard."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simstudy.measures.scores.cells import NEVER_RANK, NOISE_WARNING
from simstudy.reporting.performance import decimals
from simstudy.reporting.sheets import Row, Sheet, Value

NAME = "scores"
_MOST_ROWS = 80


def score_sheet(scores: pd.DataFrame, factors: list[str]) -> Sheet:
    """From `Results.scores` with its differences. An arm or a score with no value is left out."""
    shown = scores[scores["n_reps"] > 0]
    rows = list(_rows(shown, factors))
    remarks = [
        "Lower is better. Monte Carlo errors are in brackets, and differences are paired by "
        "replication. Good scores do not show that the inference is valid."
    ]
    if shown["score"].isin(NEVER_RANK).any():
        remarks.append(NOISE_WARNING)
    if idle := [name for name in scores["score"].unique() if name not in set(shown["score"])]:
        remarks.append(f"No value, as there was nothing to judge or it failed: {', '.join(idle)}.")
    header = [*factors, "score", "method", "value", "difference", "from", "replications"]
    caption = "Scores of the imputed values."
    numbers = scores.drop(columns="scenario")
    return Sheet(NAME, caption, header, rows, remarks, len(rows) <= _MOST_ROWS, numbers=numbers)


def _rows(scores: pd.DataFrame, factors: list[str]) -> Iterator[Row]:
    for labels, group in scores.groupby([*factors, "score"], sort=False, dropna=False):
        places = min(decimals(group["mcse"].to_numpy()), 8)
        for row in group.to_dict("records"):
            difference = with_error(row["difference"], row["difference_mcse"], places)
            values = [
                with_error(row["value"], row["mcse"], places),
                difference,
                difference and Value(row["reference"]),
                Value(str(row["n_reps"])),
            ]
            yield Row([*map(str, labels), row["method"]], row["method"], values)


def with_error(value: float, mcse: float, places: int) -> Value | None:
    if np.isnan(value):
        return None
    return Value(f"{value:.{places}f}" + ("" if np.isnan(mcse) else f" ({mcse:.{places}f})"))
