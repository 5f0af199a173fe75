"""Finding the table in a grid: its header, its rows and its columns."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.base.arrays import Ints
from simstudy.data.files import margins
from simstudy.data.files.grid import Grid, filled, matching
from simstudy.data.files.options import Reading, quoted

ROW_NAMES = "row"
_SAMPLE = 150


@dataclass(frozen=True)
class Body:
    """Named columns of text. Those in `labels` name the rows, and stay text."""

    names: list[str]
    columns: list[pa.Array]
    lines: Ints
    labels: list[str]


def find_table(grid: Grid, reading: Reading) -> Body:
    occupied = np.flatnonzero(grid.occupied())
    if not len(occupied):
        raise reading.error("It is empty.")
    header = _header(grid, occupied, reading)
    rows = _data_rows(grid, header, occupied[occupied > header], reading)
    columns = [column[rows.start : rows.stop] for column in grid.columns]
    lines, widths = grid.lines[rows], grid.widths[rows]
    if header < 0:
        names, width = [f"V{j + 1}" for j in range(len(columns))], len(columns)
    else:
        names, width = grid.row(header), int(grid.widths[header])
    held = occupied[(occupied >= rows.start) & (occupied < rows.stop)] - rows.start
    if _has_row_names(columns, held, widths[held], width):
        names, width = ["", *names[:-1]], width + 1
    for column in columns[width:]:
        if len(beyond := np.flatnonzero(filled(column))):
            raise reading.error(
                f"There are {widths[beyond[0]]} fields in {reading.at(lines[beyond[0]])}, but "
                f"{width} names in {reading.at(grid.lines[header])}. Put quotes around a value "
                "that holds the separator, or use --sep or --header-row."
            )
    needed = max((j + 1 for j, name in enumerate(names) if name), default=0)
    if len(short := lines[held][widths[held] < needed]):
        if grid.separator == " ":
            raise reading.error(
                f"Fields are absent in {reading.at(short)}, and spaces do not "
                "show which. Write NA for a missing value."
            )
        reading.note(f"Too few fields in {reading.at(short)}: the last columns are missing there.")
    return _named(names, columns, lines, held, reading)


def _header(grid: Grid, occupied: Ints, reading: Reading) -> int:
    """The header's position, or −1 if there is none."""
    if (line := reading.options.header_row) is not None:
        found = occupied[grid.lines[occupied] == line]
        if line and not len(found):
            raise reading.error(f"--header-row names {reading.at(line)}, which holds nothing.")
        return int(found[0]) if line else -1
    sample = occupied[:_SAMPLE]
    rows = grid.rows(sample)
    if any(map(margins.is_import_tags, rows[1:3])):
        return int(sample[0])
    i = margins.header_position(rows, sample.tolist())
    line = grid.lines[sample[i]]
    if margins.looks_like_data(rows[i], rows[i + 1 :]):
        raise reading.error(
            f"The header seems to be absent: {reading.at(line)} has numbers where names belong "
            f"({_shown(rows[i])}). Use --header-row 0 if there are no names, or --header-row "
            f"{line} if these are the names."
        )
    if i:
        reading.note(
            f"The header is {reading.at(line)}. Skipped above it: {_shown(rows[0])} (--header-row)."
        )
    return int(sample[i])


def _data_rows(grid: Grid, header: int, occupied: Ints, reading: Reading) -> slice:
    first, stop = header + 1, len(grid.lines)
    if reading.options.data_rows:
        low, high = reading.options.data_rows.split(":")
        first = max(first, int(np.searchsorted(grid.lines, int(low or 0))))
        stop = int(np.searchsorted(grid.lines, int(high), "right")) if high else stop
    elif len(occupied):
        top = grid.rows(occupied[:_SAMPLE])
        if tags := [i for i, row in enumerate(top[:2]) if margins.is_import_tags(row)]:
            skipped = reading.at(grid.lines[occupied[: tags[0] + 1]])
            reading.note(f"Skipped {skipped} as further header rows of Qualtrics (--data-rows).")
            first = occupied[tags[0]] + 1
        elif header >= 0 and len(top) > 2 and margins.is_units(top[0], top[1:]):
            _skip("units or labels", top[0], grid.lines[occupied[0]], reading)
            first = occupied[0] + 1
        stop = _end(grid, occupied[occupied >= first] if tags else occupied, reading)
    if not ((occupied >= first) & (occupied < stop)).any():
        raise reading.error("It has column names, but no rows of data.")
    while not grid.widths[stop - 1] or (grid.widths[stop - 1] == 1 and stop - 1 > occupied[-1]):
        stop -= 1  # Blank lines at the end are not even empty rows.
    return slice(int(first), int(stop))


def _end(grid: Grid, occupied: Ints, reading: Reading) -> int:
    """Where the data stop: before any totals and footnotes."""
    positions = occupied[-_SAMPLE:].tolist()
    rows, stop = grid.rows(occupied[-_SAMPLE:]), len(grid.lines)
    while len(rows) > 2:
        row, position = rows.pop(), positions.pop()
        table = [i for i, other in enumerate(rows) if sum(map(bool, other)) > 1] or [0]
        apart = position - positions[table[-1]] > len(rows) - table[-1]
        if margins.is_total(row, rows):
            _skip("a summary", row, grid.lines[position], reading)
        elif margins.is_footnote(row, rows, apart or grid.widths[position] == 1):
            _skip("a footnote", row, grid.lines[position], reading)
        else:
            break
        stop = positions[-1] + 1
    return stop


def _has_row_names(columns: list[pa.Array], held: Ints, widths: Ints, width: int) -> bool:
    """Whether each row starts with a name of its own that the header omits, as R writes them."""
    return (
        bool((widths == width + 1).all())
        and bool(filled(columns[width]).any())
        and _all_differ(columns[0].take(held))
    )


def _all_differ(cells: pa.Array) -> bool:
    return (
        pc.count_distinct(cells).as_py() == len(cells) and not matching(cells, r"-?\d*\.\d+|").any()
    )


def _named(
    names: list[str], columns: list[pa.Array], lines: Ints, held: Ints, reading: Reading
) -> Body:
    """Drops the columns that are layout, and names the others."""
    body = Body([], [], lines, [])
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        if not name and not filled(column).any():
            continue
        if name in ("", "Unnamed: 0") and not body.names and _all_differ(column.take(held)):
            start = column[held[0]].as_py()
            count = pa.array(np.arange(len(held)) + (start == "1")).cast(column.type)
            if column.take(held).equals(count) and any(names[j + 1 :]):
                reading.note("The first column has no name and only counts the rows: left out.")
                continue
            name = unused_name(ROW_NAMES, names)
            body.labels.append(name)
            reading.note(f"The first column has no name. It is kept as text, named '{name}'.")
        elif not name:
            name = unused_name(f"V{j + 1}", names)
            reading.note(f"Column {j + 1} has no name, and is named '{name}'.")
        body.names.append(" ".join(name.splitlines()))
        body.columns.append(column)
    return body


def unused_name(name: str, names: list[str]) -> str:
    while name in names:
        name += "_"
    return name


def _skip(what: str, row: list[str], line: int, reading: Reading) -> None:
    reading.note(f"Skipped {reading.at(line)} as {what}: {_shown(row)} (--data-rows).")


def _shown(row: list[str]) -> str:
    return quoted(", ".join(filter(None, row)))
