"""A finished run on screen. Results go to standard output, and notices to standard error."""

from collections.abc import Sequence

import pandas as pd

from simstudy.base.console import counted, say
from simstudy.measures.verdict import VERDICTS
from simstudy.reporting.finding import finding, how_judged
from simstudy.reporting.leaderboard.tables import NAME as LEADERBOARD
from simstudy.reporting.outputs import PAGE
from simstudy.reporting.page.listing import listing
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet, notes
from simstudy.reporting.text import as_text

_MOST_LINES = 20


def show_notices(results: Results) -> None:
    """All that a reader of the results must not miss."""
    request = results.request
    for notice in results.notices:
        say(notice)
    for arm in request.arms:
        if arm.parts["m"] == 1:
            say(f"{arm.name} has a single imputation, so it uses the complete-data variance.")
        errors = results.failures.loc[results.failures["method"] == arm.name, "error"]
        if len(errors):
            failed = counted(len(errors), "replication")
            say(f"{arm.name} failed in {failed} (failures.csv), most often: {errors.mode()[0]}")
        events = (
            results.events[results.events["method"] == arm.name].groupby("event")["count"].sum()
        )
        if len(events):
            fallbacks = counted(events.sum(), "fallback")
            say(f"{arm.name} had {fallbacks} (events.csv), most often: {events.idxmax()}")
    if request.reference is None:
        say("The scenario's reference arm is not in this run. For contrasts, set reference=NAME.")


def show_results(results: Results, sheets: Sequence[Sheet]) -> None:
    """The finding, the leaderboard, the verdicts, the other tables, and where the files are."""
    found, said = finding(results, sheets), set[str]()
    print("", *found, sep="\n")
    said.update(found)
    shown = [sheet for sheet in sheets if sheet.on_screen]
    others = [sheet for sheet in shown if sheet.name != LEADERBOARD]
    for sheet in (sheet for sheet in shown if sheet.name == LEADERBOARD):
        _show_sheet(results, sheet, said)
    if len(results.comparison):
        _show_verdicts(results)
    for sheet in others:
        _show_sheet(results, sheet, said)
    if sum(len(sheet.rows) for sheet in others) > _MOST_LINES:  # It has left the screen.
        print("", *found, sep="\n")
    print(f"\nRun {results.run} of {results.n_runs} is written to {results.out}")
    print(f"Open {results.out / PAGE} for the figures and the design.")
    if unseen := [f"tables/{sheet.name}.md" for sheet in sheets if not sheet.on_screen]:
        print(f"Not shown here: {', '.join(unseen)}")


def _show_sheet(results: Results, sheet: Sheet, said: set[str]) -> None:
    """Remarks that were `said` under an earlier table are not repeated."""
    print(f"\n{sheet.caption}\n{as_text(sheet)}")
    first, *others = notes(sheet, results).split("\n")
    print(first, *(line for line in others if line not in said), sep="\n")
    said.update(others)


def _show_verdicts(results: Results) -> None:
    comparison = results.comparison
    lines = [
        [str(name), *(str((group["verdict"] == verdict).sum()) for verdict in VERDICTS)]
        for name, group in [*comparison.groupby("measure", sort=False), ("all", comparison)]
    ]
    print(f"\nVerdicts on {len(comparison)} published cells (each is in comparison.csv)")
    _print_table(["measure", *VERDICTS], lines, 1)
    print(*how_judged(results), sep="\n")
    differing = comparison[comparison["verdict"] == "differs"].sort_values(
        "z", key=lambda z: -z.abs()
    )
    if len(differing):
        keys = [*results.request.factors, "method", "estimand", "measure"]
        numbers = ["published", "value", "mcse", "z"]
        some = f", the {_MOST_LINES} furthest" if len(differing) > _MOST_LINES else ""
        print(f"\nCells that differ{some}")
        lines = [
            [
                *("" if pd.isna(row[key]) else str(row[key]) for key in keys),
                *(f"{row[name]:.4g}" for name in numbers),
            ]
            for row in differing.head(_MOST_LINES).to_dict("records")
        ]
        _print_table([*keys, *numbers], lines, len(keys))


def _print_table(header: Sequence[str], lines: Sequence[Sequence[str]], n_labels: int) -> None:
    print(as_text(listing("", header, lines, n_labels)))
