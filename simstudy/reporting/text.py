"""A table as plain text, as Markdown and as CSV."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from rich.cells import cell_len

from simstudy.base.files import spreadsheet_text
from simstudy.reporting.sheets import Sheet


def as_text(sheet: Sheet) -> str:
    """Each column is as wide as it needs: a narrow terminal wraps lines, but cuts no digits."""
    *groups, titles = sheet.head
    groups = [[(_printable(group), k) for group, k in row] for row in groups]
    stacks = [[*map(_printable, title.split("\n"))] for title, _ in titles]
    titles_by_line = [
        [(s[-up] if up <= len(s) else "", k) for s, (_, k) in zip(stacks, titles, strict=True)]
        for up in range(max(map(len, stacks)), 0, -1)
    ]
    body = [[(_printable(cell), 1) for cell in line] for line in sheet.grouped()]
    apart = {end for row in groups for _, _, end in _placed(row)}
    gaps = [1 + (k in apart) for k in range(1, len(sheet.header) + 1)]
    widths = [0] * len(gaps)

    def room(start: int, end: int) -> int:
        return sum(widths[start:end]) + sum(gaps[start : end - 1])

    for row in (*body, *titles_by_line, *reversed(groups)):
        for text, start, end in _placed(row):
            widths[start] += max(cell_len(text) - room(start, end), 0)

    def line(row: Sequence[tuple[str, int]], as_groups: bool = False) -> str:
        parts = []
        for text, start, end in _placed(row):
            spare = room(start, end) - cell_len(text)
            if as_groups and text:
                text = f" {text} " if spare > 1 else text
                spare = room(start, end) - cell_len(text)
                text = "-" * (spare // 2) + text + "-" * (spare - spare // 2)
            else:
                text = text + " " * spare if start < sheet.n_labels else " " * spare + text
            parts.append(text + " " * gaps[end - 1])
        return "".join(parts).rstrip()

    above = [*(line(row, as_groups=True) for row in groups), *map(line, titles_by_line)]
    return "\n".join([*above, "-" * room(0, len(widths)), *map(line, body)])


def _placed(row: Sequence[tuple[str, int]]) -> Iterator[tuple[str, int, int]]:
    """Each text with its first column, and the one after its last."""
    for (text, k), end in zip(row, accumulate(k for _, k in row), strict=True):
        yield text, end - k, end


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def as_markdown(sheet: Sheet, notes: str) -> str:
    """Markdown has one row of titles and no spans. So a group stands over its first column, and
    the further rows of titles are in bold."""
    columns = [(start, end) for _, start, end in _placed(sheet.head[-1])]
    named = [{start: _escaped(text) for text, start, _ in _placed(row)} for row in sheet.head]
    first, *further = ([row.get(start, "") for start, _ in columns] for row in named)
    lines = [first, [":--" if start < sheet.n_labels else "--:" for start, _ in columns]]
    lines += [[title and f"**{title}**" for title in row] for row in further]
    lines += [[_escaped(" ".join(line[i:j])) for i, j in columns] for line in sheet.grouped()]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"{_escaped(sheet.caption)}\n\n{table}\n\n{_escaped(notes)}\n"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", " ".join(text.split()))


def as_csv(sheet: Sheet, failed: Mapping[str, int]) -> str:
    """Code names, plain numbers, and each arm's failures. The verdicts are in comparison.csv."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(
        [*(spreadsheet_text(" ".join(name.split())) for name in sheet.header), "n_failed"]
    )
    for row in sheet.rows:
        values = [value.plain or value.text if value else "" for value in row.values]
        n_failed = sum(failed.get(arm, 0) for arm in row.arms)
        writer.writerow([*map(spreadsheet_text, row.labels), *values, n_failed])
    return file.getvalue()
