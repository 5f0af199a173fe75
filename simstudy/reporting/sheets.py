"""A table in a paper's layout, and its forms as CSV and Markdown."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import pandas as pd

from simstudy.base.files import spreadsheet_text
from simstudy.measures.comparison import POPULATION

if TYPE_CHECKING:
    from simstudy.reporting.results import Results

MARKS = {"differs": "*", "explained": "+", "inconclusive": "?", "not_comparable": "~"}
"""What follows a value, by its verdict."""


@dataclass(frozen=True)
class Value:
    """`published` is the paper's value, in the same format as `text`."""

    text: str
    verdict: str | None = None
    published: str | None = None

    def __str__(self) -> str:
        return self.text + MARKS.get(self.verdict or "", "")


@dataclass(frozen=True)
class Row:
    """`method` names the arm or arms that the values belong to. None is an empty cell."""

    labels: Sequence[str]
    method: str | Sequence[str]
    values: Sequence[Value | None]

    @property
    def arms(self) -> Sequence[str]:
        return [self.method] if isinstance(self.method, str) else self.method


@dataclass(frozen=True)
class Sheet:
    """`header` names the label columns and then the value columns; a line break stacks a name.

    `remarks` are sentences that follow the table. One that is not `on_screen` is only written.
    In LaTeX and HTML, `titles` replace the header with each column's group ("" if none) and title.
    `numbers` are what the CSV file holds, if that is more than is shown.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    on_screen: bool = True
    titles: Sequence[tuple[str, str]] = ()
    numbers: pd.DataFrame | None = None

    @property
    def n_labels(self) -> int:
        return len(self.rows[0].labels) if self.rows else 0

    @property
    def headings(self) -> Sequence[str]:
        return [title for _, title in self._titles()]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The row above the headings, if there is one: each group, and its number of columns."""
        groups = [group for group, _ in self._titles()]
        return [(group, len([*run])) for group, run in groupby(groups)] if any(groups) else []

    def _titles(self) -> Sequence[tuple[str, str]]:
        """Without `titles`, a first line that neighbours in the header share is their group."""
        titles: list[tuple[str, str]] = []
        for first, run in groupby(self.header, lambda name: name[: name.find("\n") + 1]):
            names = [*run]
            group = first if len(names) > 1 else ""
            titles += [(group.strip(), name.removeprefix(group)) for name in names]
        return self.titles or titles

    def grouped(self) -> list[list[str]]:
        """The cells as text. Leading labels that repeat the row above are blank, but the last."""
        lines: list[list[str]] = []
        previous: list[str] = []
        for row in self.rows:
            labels = list(row.labels)
            same = sum(labels[:k] == previous[:k] for k in range(1, len(labels)))
            lines.append([""] * same + labels[same:] + [str(value or "-") for value in row.values])
            previous = labels
        return lines


class Lookup:
    """Finds a measure's value and verdict, for a layout to place."""

    def __init__(self, results: "Results") -> None:
        self._factors = results.request.factors
        keys = [*self._factors, "method", "estimand", "measure"]
        self._values = results.summary.set_index(keys)["value"].to_dict()
        compared = results.comparison.set_index(keys)
        self._verdicts, self._published = (compared[c].to_dict() for c in ("verdict", "published"))
        self._results = results

    def __call__(
        self, method: str, estimand: str, measure: str, form: str, **levels: Any
    ) -> Value | None:
        """`form` is a format such as '.4f'. None means that there is no such measure."""
        key = (*(levels[factor] for factor in self._factors), method, estimand, measure)
        if key not in self._values:
            return None
        text = "NA" if math.isnan(self._values[key]) else format(self._values[key], form)
        if key not in self._verdicts:
            return Value(text)
        return Value(text, self._verdicts[key], format(self._published[key], form))

    def truth(self, estimand: str, form: str, **levels: Any) -> Value:
        """With the verdict on the published true value, if that was compared with this one."""
        cells = [cell.levels for cell in self._results.request.cells]
        truth = self._results.truths[cells.index(levels)][estimand]
        rows = self._results.comparison
        same = (rows["method"] == POPULATION) & (rows["estimand"] == estimand)
        if (found := rows[same & (rows["value"] == truth)]).empty:
            return Value(format(truth, form))
        first = found.iloc[0]
        return Value(format(truth, form), first["verdict"], format(first["published"], form))


def size_note(results: "Results", methods: Iterable[str]) -> str:
    """The number of replications, and of those in which each arm failed."""
    failed = results.failures["method"].value_counts()
    counts = ", ".join(f"{method} {failed.get(method, 0)}" for method in dict.fromkeys(methods))
    return f"Replications: {results.extent}. Failed: {counts}."


def own_notes(results: "Results") -> Iterable[str]:
    return results.scenario.notes(results) if results.scenario and results.scenario.notes else ()


def notes(sheet: Sheet, results: "Results") -> str:
    """What a reader needs beside the values: the run's size, its failures, the marks, and the
    scenario's own notes."""
    text = size_note(results, (arm for row in sheet.rows for arm in row.arms))
    verdicts = {value.verdict for row in sheet.rows for value in row.values if value}
    legend = [
        f"{mark} {name.replace('_', ' ')}" for name, mark in MARKS.items() if name in verdicts
    ]
    if "agrees" in verdicts:
        legend.append("unmarked agrees")
    if legend:
        text += f" Against the published values: {', '.join(legend)}."
    return "\n".join([text, *sheet.remarks, *own_notes(results)])


def as_csv(sheet: Sheet, results: "Results") -> str:
    """Plain numbers, and the arm's count of failures. The verdicts are in comparison.csv."""
    failed, file = results.failures["method"].value_counts(), io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(
        [*(spreadsheet_text(" ".join(name.split())) for name in sheet.header), "n_failed"]
    )
    for row in sheet.rows:
        values = [value.text if value else "" for value in row.values]
        n_failed = sum(failed.get(arm, 0) for arm in row.arms)
        writer.writerow([*map(spreadsheet_text, row.labels), *values, n_failed])
    return file.getvalue()


def as_markdown(sheet: Sheet, results: "Results") -> str:
    def text(raw: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", " ".join(raw.split()))

    rule = [":--"] * sheet.n_labels + ["--:"] * (len(sheet.header) - sheet.n_labels)
    header, *body = ([text(cell) for cell in line] for line in [sheet.header, *sheet.grouped()])
    table = "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *body])
    return f"{text(sheet.caption)}\n\n{table}\n\n{text(notes(sheet, results))}\n"
