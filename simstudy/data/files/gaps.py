"""Which cells of a text table are missing."""

from collections import Counter

from simstudy.data.files.cells import Cells
from simstudy.data.files.dates import look_like_dates
from simstudy.data.files.grid import matching
from simstudy.data.files.markers import MISSING, MISSING_NUMBER
from simstudy.data.files.options import Reading, listed, quoted


def with_gaps(columns: list[Cells], reading: Reading) -> list[Cells]:
    given = {str(value) for value in reading.options.na}
    markers = set(MISSING).union(given, *map(_among_figures, columns))
    markers = markers - set(reading.options.not_na) | {""}
    found = [cells.among(markers) for cells in columns]
    used = [
        dict(zip(cells.texts.filter(which).to_pylist(), cells.counts[which].tolist(), strict=True))
        for cells, which in zip(columns, found, strict=True)
    ]
    with_na = [j for j, counts in enumerate(used) if "NA" in counts]
    blanks = any("" in counts for counts in used)
    if blanks and "NA" not in given and all(_are_codes(columns[j]) for j in with_na):
        for j in with_na:
            found[j] = columns[j].among(markers - {"NA"})
            del used[j]["NA"]
            reading.note(
                f"'NA' is a value in {quoted(columns[j].name)}, like its other codes, since this "
                "file leaves missing cells blank (--na NA)."
            )
    total = sum(map(Counter, used), Counter[str]())
    if spelled := [f"{quoted(marker)} ({count})" for marker, count in total.items() if marker]:
        reading.note(f"Read as missing: {listed(spelled)} (--na, --not-na).")
    return [cells.without(which) for cells, which in zip(columns, found, strict=True)]


def _among_figures(cells: Cells) -> list[str]:
    """The markers, such as a dash, that stand in a column of numbers or dates."""
    marked = matching(cells.texts, MISSING_NUMBER)
    if not marked.any():
        return []
    rest = cells.without(marked | cells.among(set(MISSING)))
    figures = matching(rest.texts, r"[^\pL]*\d[^\pL]*([eE][-+]?\d+)?") | look_like_dates(rest.texts)
    return cells.texts.filter(marked).to_pylist() if rest.mostly(figures) else []


def _are_codes(cells: Cells) -> bool:
    """Whether NA could be Namibia or North America here."""
    others = cells.without(cells.among(set(MISSING))).texts
    return (
        len(others) > 1
        and bool(matching(others, "[A-Z]{2,5}").all())
        and bool(matching(others, "[A-Z]{2}|EMEA|APAC").any())
        and not cells.among({"YES"}).any()
    )
