"""A scenario's checks as a table of claim, figure and outcome."""

import math
from collections.abc import Iterator
from dataclasses import replace

from simstudy.measures.checks import evaluate
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

NAME = "checks"


def check_tables(results: Results) -> Iterator[Sheet]:
    if not (results.scenario and results.scenario.checks):
        return
    request = replace(results.request, n_reps=results.fewest_reps)
    frame = evaluate(results.scenario.checks, request, results.summary, results.timing)
    arms, rows = [arm.name for arm in results.request.arms], []
    for row in frame.to_dict("records"):
        numbers = [
            None if math.isnan(x) else Value(f"{x:.3g}") for x in (row["value"], row["mcse"])
        ]
        within = None if numbers[0] is None else Value("yes" if row["within"] else "no")
        labels = [f"{row['check']}. {row['claim']}", row["figure"], row["limits"]]
        rows.append(Row(labels, arms, [*numbers, within, Value(row["outcome"])]))
    header = ["claim", "figure", "limits", "value", "mcse", "within", "outcome"]
    titles = [("Monte Carlo\nerror" if name == "mcse" else name.capitalize(),) for name in header]
    yield Sheet(NAME, f"Checks of {results.request.scenario}.", header, rows, titles=titles)
