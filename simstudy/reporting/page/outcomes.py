"""How a run went: its verdicts, failures, fallbacks and CPU time."""

import shlex
from collections.abc import Iterator
from typing import Any

import pandas as pd

from simstudy.base.console import counted
from simstudy.measures.verdict import VERDICTS
from simstudy.reporting.finding import how_judged
from simstudy.reporting.page.listing import listing, number
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet

_MOST_CELLS, _MOST_CAUSES = 300, 30


def verdicts(results: Results) -> Iterator[Sheet]:
    """The counts by published table, and then the cells that differ or are explained."""
    if (comparison := results.comparison).empty:
        return
    found = [verdict for verdict in VERDICTS if (comparison["verdict"] == verdict).any()]
    groups = [*comparison["verdict"].groupby(comparison["table"], sort=False)]
    if len(groups) > 1:
        groups.append(("all", comparison["verdict"]))
    lines = [
        [str(name) or "-", *(str((group == verdict).sum()) for verdict in found)]
        for name, group in groups
    ]
    title = f"Verdicts on {counted(len(comparison), 'published cell')}."
    caption = " ".join([title, *how_judged(results)])
    yield listing(caption, ["table", *(name.replace("_", " ") for name in found)], lines, 1)
    for verdict, title in (("differs", "differ"), ("explained", "differ for a known cause")):
        if verdict in found:
            yield _cells(results, comparison[comparison["verdict"] == verdict], title)


def _cells(results: Results, cells: pd.DataFrame, title: str) -> Sheet:
    words = ["table", *results.request.factors, "method", "estimand", "measure"]
    if cells["note"].any():
        words.append("note")
    numbers = {"published": 6, "value": 4, "mcse": 2, "z": 3}
    furthest = cells.sort_values("z", key=lambda z: -z.abs()).head(_MOST_CELLS)
    lines = [
        ["" if pd.isna(row[name]) else str(row[name]) for name in words]
        + [number(row[name], digits) for name, digits in numbers.items()]
        for row in furthest.to_dict("records")
    ]
    caption = f"Cells that {title}, the furthest first.{_cut(len(lines), len(cells), 'comparison')}"
    return listing(caption, [*words, *numbers], lines, len(words))


def failures(results: Results) -> Sheet | None:
    if results.failures.empty:
        return None
    causes = results.failures.groupby(["method", "stage", "error"], sort=False)
    firsts = causes.head(1).assign(n_reps=causes.size().to_numpy())
    firsts = firsts.sort_values("n_reps", ascending=False, kind="stable")
    # An arm whose messages all differ must not crowd out the others.
    shown = firsts.groupby("method").head(max(_MOST_CAUSES // firsts["method"].nunique(), 1))
    lines = [
        [row["method"], row["stage"], row["error"], _replay(results, row), f"{row['n_reps']:,}"]
        for row in shown.to_dict("records")
    ]
    caption = (
        f"{counted(len(results.failures), 'failed replication')}, by cause. They are left out of "
        f"their arm's measures.{_cut(len(lines), len(firsts), 'failures')}"
    )
    return listing(caption, ["arm", "stage", "error", "to see the first", "count"], lines, 4)


def _replay(results: Results, row: dict[Any, Any]) -> str:
    cell = [f"{factor}={row[factor]}" for factor in results.request.factors]
    words = [f"--rep={row['rep']}", f"--method={row['method']}"]
    if cell:
        words += ["--cell", *cell]
    return f"simstudy replay DIR {shlex.join(words)}"


def fallbacks(results: Results) -> Sheet | None:
    if results.events.empty:
        return None
    totals = results.events.groupby(["method", "event"], sort=False)[["n_reps", "count"]].sum()
    lines = [
        [arm, event, f"{n_reps:,}", f"{count:,}"]
        for arm, event, n_reps, count in totals.reset_index().itertuples(index=False)
    ]
    caption = "Fallbacks within the methods, over all cells. These replications still count."
    return listing(caption, ["arm", "fallback", "replications", "times"], lines, 2)


def timing(results: Results) -> Sheet:
    columns = ["n_reps", "impute_seconds", "analyse_seconds"]
    totals = results.timing.groupby("method", sort=False)[columns].sum()
    lines = []
    for arm, n, imputing, analysing in totals.itertuples():
        each = (imputing + analysing) / n if n else float("nan")
        lines.append([arm, f"{n:,}", *(number(x, 3) for x in (imputing, analysing, each))])
    caption = f"CPU seconds: {number(totals[columns[1:]].to_numpy().sum(), 3)} in all."
    header = ["arm", "replications", "imputation", "analysis", "per replication"]
    return listing(caption, header, lines, 1)


def _cut(shown: int, whole: int, file: str) -> str:
    return f" These are {shown} of {whole:,}: {file}.csv has them all." if shown < whole else ""
