"""Excel and OpenDocument workbooks: choosing the sheet, and its cells as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime
from typing import Any

from simstudy.base.errors import unknown
from simstudy.data.files.grid import Grid, build_grid
from simstudy.data.files.options import Reading, listed, quoted

_PEEK = 200


def read_workbook(data: bytes, reading: Reading) -> Grid:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise reading.needs_extra("Excel") from None
    sheet = _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), reading)
    reading.check_size(sheet.height * sheet.width)
    rows = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:  # A cell merged downwards holds for all its rows.
            row[left : left + 1] = rows[top][left : left + 1]
    if data.startswith(b"PK") and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist():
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


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a stored 1.234 from being taken for a thousand.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text and abs(cell) >= 1 else text
    return cell.isoformat() if isinstance(cell, datetime) else str(cell)


def _apply_formats(data: bytes, name: str, rows: list[list[str]], reading: Reading) -> None:
    """Pads the columns that a format such as 00000 shows with leading zeros.

    calamine, which is fast, sees neither formats nor formulas, so openpyxl reads the first rows.
    """
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise reading.needs_extra("Excel") from None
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
