"""A table in a paper's layout, and its forms as CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    on_screen: bool = True

    @property
    def n_labels(self) -> int:
        return len(self.rows[0].labels)

    def grouped(self) -> list[list[str]]:
        """The cells as text, with the first of several labels only where it changes."""
        lines, previous = [], None
        for row in self.rows:
            first, *others = row.labels
            shown = "" if others and first == previous else first
            lines.append([shown, *others, *(str(value or "-") for value in row.values)])
            previous = first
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


def notes(sheet: Sheet, results: "Results") -> str:
    """What a reader needs beside the values: the run's size, its failures, the marks, and the
    scenario's own notes."""
    failed = results.failures["method"].value_counts()
    methods = dict.fromkeys(arm for row in sheet.rows for arm in row.arms)
    counts = ", ".join(f"{method} {failed.get(method, 0)}" for method in methods)
    text = f"Replications: {results.extent}. Failed: {counts}."
    verdicts = {value.verdict for row in sheet.rows for value in row.values if value}
    legend = [
        f"{mark} {name.replace('_', ' ')}" for name, mark in MARKS.items() if name in verdicts
    ]
    legend += ["unmarked agrees"] * ("agrees" in verdicts)
    text += f" Against the published values: {', '.join(legend)}." if legend else ""
    own = results.scenario.notes(results) if results.scenario and results.scenario.notes else ()
    return "\n".join([text, *sheet.remarks, *own])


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


_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def as_latex(sheet: Sheet, results: "Results") -> str:
    """A `table` environment that needs no package. The caption keeps the paper's number."""

    def text(raw: str) -> str:
        return " ".join(raw.split()).translate(str.maketrans(_LATEX))

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(text, cells)) + r" \\"

    def stacked(name: str) -> str:
        parts = [text(part) for part in name.strip().split("\n")]
        return parts[0] if len(parts) == 1 else r"\shortstack[r]{" + r"\\".join(parts) + "}"

    alignment = "l" * sheet.n_labels + "r" * (len(sheet.header) - sheet.n_labels)
    body: list[str] = []
    for cells in sheet.grouped():
        body += [r"\hline"] * (not body or (sheet.n_labels > 1 and bool(cells[0]))) + [line(cells)]
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"{text(sheet.caption)}\par\smallskip",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        " & ".join(map(stacked, sheet.header)) + r" \\",
        *body,
        r"\hline",
        r"\end{tabular}",
        rf"\par\smallskip {text(notes(sheet, results))}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
