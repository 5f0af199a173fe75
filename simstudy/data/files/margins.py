"""Telling a table from what stands around it: titles, units, totals and footnotes.

Each function sees a sample of the rows that hold anything.
"""

import re
from itertools import pairwise

from simstudy.data.files.markers import is_missing

Rows = list[list[str]]

_FIGURE = re.compile(r"[-+−($€£]*[.,]?\d[\d.,:/'’\s-]*([eE][-+]?\d+|T[\d:.+Z-]+)?[)%€]?")
_TOTAL = re.compile(
    r"(grand )?totals?|totale?|sum|summe|somme|suma|gesamt(summe)?|totaal|average|mean|合计|合計"
    r"|итого",
    re.IGNORECASE,
)


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return _FIGURE.fullmatch(cell) is not None


def header_position(rows: Rows, lines: list[int]) -> int:
    """The first row that is not a title."""
    for i in range(min(len(rows) - 1, 100)):
        if not _is_title(rows[i], rows[i + 1 :], apart=lines[i + 1] > lines[i] + 1):
            return i
    return 0


def _is_title(row: list[str], below: Rows, apart: bool) -> bool:
    counts = sorted(map(_count, below))
    width, named = counts[len(counts) * 9 // 10], _count(row)
    start = next(cell for cell in row if cell)
    if start.startswith("```"):
        return True
    # Names stand above numbers, and are not numbers themselves.
    names = [cell for cell in below[0] if cell]
    names_follow = (
        len(names) >= width - 1
        and not any(is_figure(name) or is_missing(name) for name in names)
        and any(below[0][j] for j in _figure_columns(below[1:]))
    )
    if names_follow and (len(names) > named or apart or start.startswith("#")):
        return True
    if start.startswith("#") or start.endswith(":"):
        following = next(cell for cell in below[0] if cell)
        if named < width or following.startswith("#") or following.endswith(":"):
            return True
    if not row[0] and named == width - 1:  # Row names have no name above them.
        return False
    later_names = any(_count(r) >= width and not any(map(is_figure, r)) for r in below[:30])
    return (
        named <= width / 2
        or (named < width - 1 and later_names and apart)
        or (named < width and later_names and any(map(is_figure, row)))
    )


def looks_like_data(header: list[str], below: Rows) -> bool:
    """Whether all names above numbers are numbers, and neither years nor a count."""
    names = [header[j] for j in _figure_columns(below) if not is_missing(header[j])]
    if not names or not all(map(is_figure, names)):
        return False
    if len(names) == 1 or not all(name.isdecimal() for name in names):
        return True
    steps = {int(b) - int(a) for a, b in pairwise(names)}
    years = all(1900 <= int(name) <= 2100 for name in names) and min(steps) > 0
    return not (years or steps == {1})


def is_units(row: list[str], below: Rows) -> bool:
    """Whether the first row under the header has only words where numbers belong."""
    figures = _figure_columns(below)
    words = [row[j] for j in figures if not is_missing(row[j])]
    others = [j for j, cell in enumerate(row) if j not in figures and not is_missing(cell)]
    if not words or any(map(is_figure, row)) or any(re.match(r"[<>~≤≥]? ?\d", w) for w in words):
        return False
    if any(other[j] == row[j] for other in below for j in (*figures, *others) if row[j].isalpha()):
        return False
    return len(words) > 1 or (not others and len(row) > 1 and _is_unit(words[0]))


def is_import_tags(row: list[str]) -> bool:
    """Whether this is the last header row of a Qualtrics export, below the names and questions."""
    tags = sum(re.match(r"""\{\s*["']ImportId["']\s*:""", cell) is not None for cell in row)
    return tags > _count(row) / 2


def _is_unit(word: str) -> bool:
    return len(word) <= 6 or word[0] in "([" or "/" in word


def is_total(row: list[str], above: Rows) -> bool:
    j, label = next((j, cell) for j, cell in enumerate(row) if cell)
    return (
        _TOTAL.fullmatch(label.rstrip(": ")) is not None
        and all(is_figure(cell) or is_missing(cell) for cell in row[j + 1 :])
        and any(map(is_figure, row))
        and all(other[j] != label for other in above)
    )


def is_footnote(row: list[str], above: Rows, apart: bool) -> bool:
    """Whether a last row is one remark. `apart` says that it is set off from the table."""
    j, remark = next((j, cell) for j, cell in enumerate(row) if cell)
    if remark == "```":
        return True
    if _count(row) > 1 or is_figure(remark) or max(map(_count, above), default=0) < 2:
        return False
    if any(other[j] == remark or any(other[:j]) for other in above):
        return False
    if re.match(r"[#*©]\s|(?i:source|notes?|quelle)\s?:", remark):
        return True
    return " " in remark and (apart or j in _figure_columns(above))


def _count(row: list[str]) -> int:
    return sum(map(bool, row))


def _figure_columns(rows: Rows) -> list[int]:
    columns = (
        [cell for cell in cells if not is_missing(cell)] for cells in zip(*rows, strict=True)
    )
    return [j for j, cells in enumerate(columns) if sum(map(is_figure, cells)) > 0.7 * len(cells)]
