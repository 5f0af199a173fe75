"""A table in a paper's layout, and the notes that follow it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

import pandas as pd

from simstudy.base.console import counted
from simstudy.measures.comparison import POPULATION

if TYPE_CHECKING:
    from simstudy.reporting.results import Results

Title = tuple[str, ...]
"""A column's groups, the widest first, and then its own title. A line break stacks the last."""
IN_BRACKETS: Title = ()
"""The title of a column that stands in brackets beside the one before it, as in 11.65 (95)."""
_MOST_NAMED = 8


@dataclass(frozen=True)
class Value:
    """One cell. `published` is the paper's value, in the same format as `text`.

    `plain` is what the CSV file holds, if that is not `text`.
    """

    text: str
    verdict: str | None = None
    published: str | None = None
    plain: str | None = None

    def __str__(self) -> str:
        return self.text

    def as_percent(self) -> "Value":
        """A share of two decimals as a whole percentage. The CSV file keeps the share."""

        def percent(text: str) -> str:
            return text if text == "NA" else f"{100 * float(text):02.0f}"

        published = self.published and percent(self.published)
        return Value(percent(self.text), self.verdict, published, self.text)

    def bracketed(self) -> "Value":
        published = self.published and f"({self.published})"
        return replace(self, text=f"({self.text})", published=published)


@dataclass(frozen=True)
class Row:
    """One line. `method` names the arm or arms that the values belong to. None is an empty cell."""

    labels: Sequence[str]
    method: str | Sequence[str]
    values: Sequence[Value | None]

    @property
    def arms(self) -> Sequence[str]:
        return [self.method] if isinstance(self.method, str) else self.method


@dataclass(frozen=True)
class Sheet:
    """A table. The CSV file has its code names, and every other form has the words for a reader.

    Attributes:
        header: The names of the label columns and then of the value columns.
        remarks: Sentences that follow the table.
        on_screen: Whether it is printed as well as written.
        titles: What a reader sees in place of `header`. Without them, a first line that
            neighbours in the header share is their group.
        numbers: What the CSV file holds, if that is more than is shown.
        words: By label column, what a reader sees in place of each label.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    on_screen: bool = True
    titles: Sequence[Title] = ()
    numbers: pd.DataFrame | None = None
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def n_labels(self) -> int:
        return len(self.rows[0].labels) if self.rows else 0

    @property
    def in_brackets(self) -> list[bool]:
        """For each column, whether it stands in brackets beside the one before it."""
        return [title == IN_BRACKETS for title in self._titles()]

    @property
    def head(self) -> list[list[tuple[str, int]]]:
        """The rows above the values. Each holds titles, with the number of columns under each."""
        titles = self._whole_titles()
        depth = max(map(len, titles), default=1)
        titles = [("",) * (depth - len(title)) + title for title in titles]
        groups = [
            [(key[-1], len([*run])) for key, run in groupby(title[:k] for title in titles)]
            for k in range(1, depth)
            if any(title[k - 1] for title in titles)
        ]
        starts = [k for k, beside in enumerate(self.in_brackets) if not beside]
        ends = [*starts[1:], len(titles)]
        return [*groups, [(titles[k][-1], end - k) for k, end in zip(starts, ends, strict=False)]]

    def shown(self) -> list[Row]:
        """The rows with their words and brackets. An empty cell is None, or blank in brackets."""
        in_brackets = self.in_brackets[self.n_labels :]
        words = [self.words.get(name, {}) for name in self.header[: self.n_labels]]
        return [
            Row(
                [own.get(label, label) for own, label in zip(words, row.labels, strict=True)],
                row.method,
                [
                    (value.bracketed() if value else Value("")) if beside else value
                    for value, beside in zip(row.values, in_brackets, strict=True)
                ],
            )
            for row in self.rows
        ]

    def grouped(self) -> list[list[str]]:
        """The cells as text. Leading labels that repeat the row above are blank, but the last."""
        lines: list[list[str]] = []
        previous: list[str] = []
        for row in self.shown():
            labels = list(row.labels)
            same = sum(labels[:k] == previous[:k] for k in range(1, len(labels)))
            lines.append([""] * same + labels[same:] + [str(value or "-") for value in row.values])
            previous = labels
        return lines

    def compared(self) -> Iterator[tuple[str, Value]]:
        """Each value that has a verdict, after the names of its row and column."""
        titles = [" ".join(" ".join(title).split()) for title in self._whole_titles()]
        for row in self.shown():
            for title, value in zip(titles[self.n_labels :], row.values, strict=True):
                if value and value.verdict:
                    yield ", ".join([*row.labels, title]), value

    def _whole_titles(self) -> list[Title]:
        titles: list[Title] = []
        for title in self._titles():
            titles.append(title or titles[-1])
        return titles

    def _titles(self) -> Sequence[Title]:
        titles: list[Title] = []
        for first, run in groupby(self.header, lambda name: name[: name.find("\n") + 1]):
            names = [*run]
            group = first if len(names) > 1 else ""
            titles += [(group.strip(), name.removeprefix(group).strip()) for name in names]
        return self.titles or titles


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


def arm_words(results: "Results", words: Mapping[str, str]) -> dict[str, str]:
    """What a reader sees for each arm: the paper's words if it runs as there, or else its name."""
    return {
        arm.name: words.get(arm.name, arm.name) if arm.as_published else arm.name
        for arm in results.request.arms
    }


def failed(runs: Sequence["Results"]) -> Counter[str]:
    """The number of replications in which each arm failed."""
    return Counter(method for results in runs for method in results.failures["method"])


def size_note(runs: Sequence["Results"], methods: Iterable[str]) -> str:
    """The number of replications, and of those in which each arm failed."""
    failures = failed(runs)
    counts = {method: failures[method] for method in methods}
    each = ", ".join(f"{method} {n}" for method, n in counts.items())
    extents = ", ".join(dict.fromkeys(results.extent for results in runs))
    return f"Replications: {extents}. Failed: {each if any(counts.values()) else 'none'}."


def own_notes(results: "Results") -> Iterable[str]:
    return results.scenario.notes(results) if results.scenario and results.scenario.notes else ()


def notes(sheet: Sheet, *runs: "Results") -> str:
    """What a reader needs beside the values, a line for each: the size of the runs with their
    failures, the verdicts, the table's remarks, and the scenario's own notes."""
    size = size_note(runs, (arm for row in sheet.rows for arm in row.arms))
    own = dict.fromkeys(note for results in runs for note in own_notes(results))
    return "\n".join([size + _verdicts(sheet), *sheet.remarks, *own])


def _verdicts(sheet: Sheet) -> str:
    """The count of each verdict, and then the cells that differ or are explained, if few."""
    if not (cells := [*sheet.compared()]):
        return ""
    counts = Counter(str(value.verdict).replace("_", " ") for _, value in cells).most_common()
    listed = ", ".join(f"{n} {name if n == 1 else name.removesuffix('s')}" for name, n in counts)
    text = f" Against {counted(len(cells), 'published value')}: {listed} (comparison.csv)."
    for verdict in ("differs", "explained"):
        some = [f"{at} is {v}, published {v.published}" for at, v in cells if v.verdict == verdict]
        if 0 < len(some) <= _MOST_NAMED:
            text += f"\n{verdict.capitalize()}: {'; '.join(some)}."
    return text
