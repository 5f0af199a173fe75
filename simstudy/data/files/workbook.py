"""Excel and OpenDocument workbooks: choosing the sheet, and its cells as text."""

import io
import re
import warnings
from datetime import date, datetime, time, timedelta
from typing import Any

from simstudy.base.errors import unknown
from simstudy.data.files.grid import Grid, build_grid
from simstudy.data.files.options import Reading, listed, quoted
from simstudy.data.files.packed import zip_members

_PEEK = 200


def read_workbook(data: bytes, reading: Reading) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    members = zip_members(data, reading) if data.startswith(b"PK") else []
    if members and not any(name.startswith(("xl/", "content.xml")) for name in members):
        raise reading.error(f"It is a zip archive of {listed(map(quoted, members))}. Unpack it.")
    try:
        sheet = _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), reading)
    except CalamineError as error:
        if "limit exceeded" not in str(error):
            raise
        raise reading.error(f"A sheet is too large: {error}. Delete any far-off cells.") from None
    bottom, right = sheet.end or (0, 0)
    reading.check_size((bottom + 1) * (right + 1))
    cells = sheet.to_python(skip_empty_area=False)
    _hours_past_a_day(cells)
    rows = [[_text(cell) for cell in cells.pop()] for _ in range(len(cells))][::-1]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:  # A cell merged downwards holds for all its rows.
            row[left : left + 1] = rows[top][left : left + 1]
    if "xl/workbook.xml" in members:
        _apply_formats(data, sheet.name, rows, reading)
    return build_grid(enumerate(rows, 1), None)


def _choose(book: Any, reading: Reading) -> Any:
    """The sheet asked for, or else the first visible one that is not small beside the largest."""
    names, wanted = book.sheet_names, reading.options.sheet
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        name = str(wanted) if str(wanted) in names else by_number.get(str(wanted))
        if name is None:
            raise reading.error(str(unknown("sheet", wanted, names)))
        reading.note(f"Workbook, sheet {quoted(name)}.")
        return book.get_sheet_by_name(name)
    visible = [
        about.name
        for about in book.sheets_metadata
        if str(about.visible).endswith(".Visible") and str(about.typ).endswith("WorkSheet")
    ]
    sheets = [book.get_sheet_by_name(name) for name in visible or names]
    largest = max(sheet.height * sheet.width for sheet in sheets)
    chosen = next(sheet for sheet in sheets if sheet.height * sheet.width >= largest / 2)
    others = [quoted(sheet.name) for sheet in sheets if sheet.height and sheet is not chosen]
    rest = f" Not read: {listed(others)} (--sheet)." if others else ""
    reading.note(f"Workbook, sheet {quoted(chosen.name)}.{rest}")
    return chosen


def _hours_past_a_day(rows: list[list[Any]]) -> None:
    """Under a format such as h:mm, 39 hours arrive as 15:00 on 1 January 1900. Undo that."""
    timed = {j for row in rows for j, cell in enumerate(row) if type(cell) is time}
    for row in rows:
        for j in timed:
            if isinstance(cell := row[j], date) and cell.year < 1903:
                moment = datetime.fromisoformat(cell.isoformat())
                leap_day = moment >= datetime(1900, 3, 1)  # Excel counts a 29 February 1900.
                row[j] = moment - datetime(1899, 12, 30 if leap_day else 31)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):  # With its days, so that it is no time of day.
        return f"{cell.days} days {cell - timedelta(cell.days)}"
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a stored 1.234 from being taken for a thousand.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text and abs(cell) >= 1 else text
    return cell.isoformat() if isinstance(cell, datetime) else str(cell)


def _apply_formats(data: bytes, name: str, rows: list[list[str]], reading: Reading) -> None:
    """Pads the columns that a format such as 00000 shows with leading zeros.

    calamine, which is fast, sees neither formats nor formulas, so openpyxl reads the first rows.
    """
    from openpyxl import load_workbook

    digits: dict[int, int] = {}
    formulas: dict[int, str] = {}
    with warnings.catch_warnings(action="ignore"):
        sheet = load_workbook(io.BytesIO(data), read_only=True)[name]
        sheet.reset_dimensions()
        for cell in (cell for row in sheet.iter_rows(max_row=_PEEK) for cell in row):
            if cell.value is not None and re.fullmatch("00+", cell.number_format or ""):
                digits[cell.column - 1] = len(cell.number_format)
            if cell.data_type == "f":
                formulas.setdefault(cell.column - 1, cell.coordinate)
    for j, coordinate in formulas.items():
        if sum(any(row[j : j + 1]) for row in rows) <= 1:
            reading.note(
                f"The formulas from cell {coordinate} on have no stored results, and are missing. "
                "To compute them, open the workbook and save it."
            )
    for j, width in digits.items():
        for row in rows:
            if row[j].isdecimal():
                row[j] = row[j].zfill(width)
