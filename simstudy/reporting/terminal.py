"""A finished run on screen. Results go to standard output, and notices to standard error."""

from collections.abc import Sequence

import pandas as pd
from rich.cells import cell_len

from simstudy.base.console import counted, say
from simstudy.measures.verdict import MIN_REPS, VERDICTS
from simstudy.reporting.finding import finding, paper_size
from simstudy.reporting.leaderboard.tables import NAME as LEADERBOARD
from simstudy.reporting.outputs import PAGE
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import MARKS, Sheet, notes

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
    print(f"\n{sheet.caption}")
    lines = sheet.grouped()
    if any(value and value.verdict for row in sheet.rows for value in row.values):
        for line in lines:  # Room for a mark keeps the digits in line.
            values = line[sheet.n_labels :]
            line[sheet.n_labels :] = [v if v[-1] in MARKS.values() else f"{v} " for v in values]
    _print_table(sheet.header, lines, sheet.n_labels)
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
    print(paper_size(results))
    if (comparison["verdict"] == "inconclusive").any():
        print(f"Under {MIN_REPS} replications no cell agrees, and some differ by chance.")
    if (comparison["verdict"] == "not_comparable").any():
        print("A cell is not comparable where an override changed the design or the arm.")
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
    """Each column is as wide as it needs: a narrow terminal wraps lines, but cuts no digits."""
    stacks = [name.split("\n") for name in header]
    depth = max(map(len, stacks))
    heads = [*zip(*([""] * (depth - len(stack)) + stack for stack in stacks), strict=True)]
    rows = [
        ["".join(c if c.isprintable() else " " for c in t) for t in r] for r in (*heads, *lines)
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for number, row in enumerate(rows):
        if number == depth:
            print("-" * (sum(widths) + len(widths) - 1))
        pads = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        cells = [t + pads[k] if k < n_labels else pads[k] + t for k, t in enumerate(row)]
        print(" ".join(cells).rstrip())
