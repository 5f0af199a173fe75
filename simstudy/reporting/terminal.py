"""What a run says on screen. Results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic
from typing import Any

import pandas as pd
from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from simstudy.measures.verdict import MIN_REPS, VERDICTS
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import MARKS, Sheet, notes
from simstudy.storage.manifest import Request

_MOST_LINES = 20
_SECONDS_BETWEEN_LINES = 10.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def show_request(request: Request, n_jobs: int) -> None:
    cells = f" in each of {len(request.cells)} cells" * (len(request.cells) > 1)
    say(
        f"{request.scenario}: {_count(request.n_reps, 'replication')}{cells}, "
        f"seed {request.parts['seed']}, {_count(n_jobs, 'worker')}"
    )
    for arm in request.arms:
        say(f"  {arm.name}: {_settings(arm.parts['settings'])}, m={arm.parts['m']}")


def show_recomputing(request: Request, earlier: Sequence[Request]) -> None:
    """Say why an arm that has run here before cannot use what is stored."""
    for arm in request.arms:
        before = [r.parts | a.parts for r in earlier for a in r.arms if a.name == arm.name]
        now = request.parts | arm.parts
        if before and now not in before:
            changed = ", ".join(name for name in now if now[name] != before[-1].get(name))
            say(
                f"Recomputing {arm.name}, as this changed: {changed}. The earlier results are kept."
            )


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances it. A log file gets a line now and then instead of a bar."""
    console = Console(stderr=True)
    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("replications,"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("elapsed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        refresh_per_second=2,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    bar.add_task("", total=total)
    task, last_line = bar.tasks[0], monotonic()

    def advance(reps: int) -> None:
        nonlocal last_line
        if not task.completed:  # The first replication includes any compiling.
            last_line = monotonic()
        bar.advance(task.id, reps)
        if bar.disable and (task.finished or monotonic() - last_line > _SECONDS_BETWEEN_LINES):
            last_line, left = monotonic(), task.time_remaining
            estimate = "" if left is None else f", {timedelta(seconds=round(left))} left"
            say(f"{task.completed:.0f}/{total} replications ({task.percentage:.0f}%){estimate}")

    with bar:
        yield advance


def show_notices(results: Results) -> None:
    """All that a reader of the results must not miss."""
    request = results.request
    for notice in results.notices:
        say(notice)
    if absent := results.n_absent:
        say(f"Partial: {absent} replications of arms are not yet stored. Run the study to go on.")
    for arm in request.arms:
        if arm.parts["m"] == 1:
            say(f"{arm.name} has a single imputation, so it uses the complete-data variance.")
        errors = results.failures.loc[results.failures["method"] == arm.name, "error"]
        if len(errors):
            failed = _count(len(errors), "replication")
            say(f"{arm.name} failed in {failed} (failures.csv), most often: {errors.mode()[0]}")
        events = (
            results.events[results.events["method"] == arm.name].groupby("event")["count"].sum()
        )
        if len(events):
            fallbacks = _count(events.sum(), "fallback")
            say(f"{arm.name} had {fallbacks} (events.csv), most often: {events.idxmax()}")
    if request.reference is None:
        say("The scenario's reference arm is not in this run. For contrasts, set reference=NAME.")


def show_results(results: Results, sheets: Sequence[Sheet]) -> None:
    for sheet in sheets:
        print(f"\n{sheet.caption}")
        lines = sheet.grouped()
        if any(value and value.verdict for row in sheet.rows for value in row.values):
            for line in lines:  # Room for a mark keeps the digits in line.
                values = line[sheet.n_labels :]
                line[sheet.n_labels :] = [v if v[-1] in MARKS.values() else f"{v} " for v in values]
        _print_table(sheet.header, lines, sheet.n_labels)
        print(notes(sheet, results))
    if len(results.comparison):
        _show_verdicts(results)
    print(f"\nRun {results.run} of {results.n_runs} is written to {results.out}")


def _show_verdicts(results: Results) -> None:
    comparison = results.comparison
    lines = [
        [str(name), *(str((group["verdict"] == verdict).sum()) for verdict in VERDICTS)]
        for name, group in [*comparison.groupby("measure", sort=False), ("all", comparison)]
    ]
    print(f"\nVerdicts on {len(comparison)} published cells (each is in comparison.csv)")
    _print_table(["measure", *VERDICTS], lines, 1)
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
        print(
            f"\nCells that differ{f', the {_MOST_LINES} furthest' * (len(differing) > _MOST_LINES)}"
        )
        lines = [
            [
                *("" if pd.isna(row[key]) else str(row[key]) for key in keys),
                *(f"{row[name]:.4g}" for name in numbers),
            ]
            for row in differing.head(_MOST_LINES).to_dict("records")
        ]
        _print_table([*keys, *numbers], lines, len(keys))


def _print_table(header: Sequence[str], lines: Sequence[Sequence[str]], n_labels: int) -> None:
    table = Table(box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="left" if position < n_labels else "right")
    for line in lines:
        table.add_row(*(Text(cell.replace(" ", "\N{NO-BREAK SPACE}")) for cell in line))
    Console(width=10_000).print(table)  # A narrow terminal may wrap lines, but never cuts digits.


def _count(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def _settings(value: Any) -> str:
    """A method as name(setting=value, …), leaving out what is empty."""
    if isinstance(value, list):
        return f"[{', '.join(map(_settings, value))}]"
    if not isinstance(value, dict):
        return str(value).lower() if isinstance(value, bool) else str(value)
    given = {name: item for name, item in value.items() if item not in (None, {}, [])}
    method = given.pop("method", None)
    inside = ", ".join(f"{name}={_settings(item)}" for name, item in given.items())
    return f"{method}({inside})" if method else f"{{{inside}}}"
