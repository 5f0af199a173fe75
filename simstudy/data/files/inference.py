"""The type of each column of text: numbers, dates, durations, booleans, or text after all."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats
from simstudy.data.files.cells import Cells, number_series
from simstudy.data.files.dates import Dates, look_like_dates, parse_dates, parse_durations
from simstudy.data.files.grid import matching
from simstudy.data.files.numbers import Numbers, detection_limits, parse_numbers
from simstudy.data.files.options import Reading, listed, quoted

_MARKS = {".": "point", ",": "comma"}
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def infer_types(
    columns: list[Cells], separator: str | None, reading: Reading
) -> dict[str, pd.Series]:
    """The columns that are not text. `separator` is None for a sheet."""
    found: dict[str, pd.Series] = {}
    numeric, dated = [], []
    for cells in columns:
        if not len(cells.texts):
            found[cells.name] = pd.Series(np.full(len(cells.codes), np.nan))
        elif len(cells.texts) <= 6 and matching(cells.texts, "(?i:true|false)").all():
            truth = cells.spread(matching(cells.texts, "(?i:true)"), False)
            found[cells.name] = pd.Series(pd.arrays.BooleanArray(truth, cells.codes < 0))
        elif (seconds := parse_durations(cells.texts)) is not None:
            found[cells.name] = _durations(cells, seconds, reading)
        elif numbers := _numbers(cells, separator, reading):
            numeric.append((cells, numbers))
        elif _dated(cells):
            dated.append((cells, parse_dates(cells.texts, reading.options.date_order)))
    return found | _number_columns(numeric, separator, reading) | _date_columns(dated, reading)


def _durations(cells: Cells, seconds: Floats, reading: Reading) -> pd.Series:
    if (odd := np.isnan(seconds)).any():
        raise cells.stray(odd, "durations", reading)
    reading.note(f"Column {quoted(cells.name)} holds durations, read as seconds (--text).")
    return number_series(cells.spread(seconds, np.nan), cells.name, cells.lines, reading)


def _numbers(cells: Cells, separator: str | None, reading: Reading) -> Numbers | None:
    numbers, name = parse_numbers(cells.texts), quoted(cells.name)
    if reading.options.decimal == ".":
        numbers = replace(numbers, comma=np.where(np.isnan(numbers.point), np.nan, numbers.comma))
    elif reading.options.decimal == "," and separator:  # A sheet stores numbers with a point.
        numbers = replace(numbers, point=np.where(np.isnan(numbers.comma), np.nan, numbers.point))
    valid = numbers.valid
    if not valid.all() and (limits := detection_limits(cells, numbers)).any():
        raise cells.stray(limits, "numbers", reading)
    if not (cells.mostly(valid) or numbers.outnumber_words):
        if valid.any() and numbers.measured:
            reading.note(f"Column {name} is text, though it has {cells.cite(valid, reading)}.")
        return None
    padded = matching(cells.texts, r"0\d+|\d{16,}")
    if padded.any() and (matching(cells.texts, r"\d+") | ~valid).all():
        reading.note(f"Column {name} is text, to keep the digits of {quoted(cells.first(padded))}.")
        return None
    if valid.all():
        return numbers
    if numbers.measured and not matching(cells.texts, r"[A-Z_-]*\d[A-Z\d_-]*").all():
        raise cells.stray(~valid, "numbers", reading)
    reading.note(f"Column {name} is text, because of {cells.cite(~valid, reading)} (--na).")
    return None


def _number_columns(
    columns: list[tuple[Cells, Numbers]], separator: str | None, reading: Reading
) -> dict[str, pd.Series]:
    """1,234 is read by the decimal mark of its column, else of the file."""
    shown = [_marks_shown(cells, numbers, separator) for cells, numbers in columns]
    in_file = set().union(*shown)
    series, notes = {}, defaultdict(list)
    for (cells, numbers), marks in zip(columns, shown, strict=True):
        if marks == {","} and separator == "," and "." in in_file:
            example = quoted(cells.first(numbers.only(",")))
            reading.note(f"Column {quoted(cells.name)} is text: {example} is a list (--decimal).")
            continue
        mark = reading.options.decimal or _mark(
            cells, numbers, marks or in_file, separator, reading
        )
        values, name = numbers.values(mark), quoted(cells.name)
        if "," in marks or (mark == "," and _written(cells, numbers.ambiguous, ",")):
            notes["Decimal commas in {} (--decimal)."].append(name)
        if (guessed := numbers.ambiguous).any() and not marks and (mark, separator) != (".", ","):
            example = f"{quoted(cells.first(guessed))} is {values[guessed][0]:.10g}"
            reading.note(f"In {name}, {example}, taking a decimal {_MARKS[mark]} (--decimal).")
        elif _written(cells, guessed, "," if mark == "." else "."):
            notes["Thousands separators in {} (--decimal)."].append(name)
        if numbers.unit:
            action = "Read as fractions" if numbers.unit == "%" else "Read as numbers"
            notes[f"{action}, without {quoted(numbers.unit)}: {{}} (--text)."].append(name)
        values = cells.spread(values, np.nan)
        series[cells.name] = number_series(values, cells.name, cells.lines, reading)
    for notice, names in notes.items():
        reading.note(notice.format(listed(names)))
    return series


def _written(cells: Cells, which: Bools, mark: str) -> bool:
    return bool(matching(cells.texts.filter(which), f".*[{mark}].*").any())


def _marks_shown(cells: Cells, numbers: Numbers, separator: str | None) -> set[str]:
    marks = {mark for mark in _MARKS if numbers.only(mark).any()}
    if separator is None and not _written(cells, numbers.only("."), ","):
        marks.discard(".")  # A sheet's stored numbers say nothing about those typed as text.
    return marks


def _mark(
    cells: Cells, numbers: Numbers, marks: set[str], separator: str | None, reading: Reading
) -> str:
    ambiguous = numbers.ambiguous
    if len(marks) == 1:
        return next(iter(marks))
    if not ambiguous.any() or (not marks and separator == ","):
        return "."
    if not marks and separator != ";" and not _written(cells, ambiguous, ","):
        return "."
    raise reading.error(
        f"In column {quoted(cells.name)}, {cells.cite(ambiguous, reading)} is ambiguous: it is "
        f"{numbers.point[ambiguous][0]:.10g} with a decimal point, and "
        f"{numbers.comma[ambiguous][0]:.10g} with a decimal comma. Use --decimal . or --decimal ,"
    )


def _dated(cells: Cells) -> bool:
    return bool(look_like_dates(cells.texts[:100]).any()) and cells.mostly(
        look_like_dates(cells.texts)
    )


def _date_columns(columns: list[tuple[Cells, Dates]], reading: Reading) -> dict[str, pd.Series]:
    """01/02/2024 is read by the order of its column, else of the file."""
    in_file = set().union(*(dates.orders for _, dates in columns))
    series = {}
    for cells, dates in columns:
        orders, order = dates.orders or in_file, reading.options.date_order
        if order is None and dates.ambiguous.any() and not dates.orders and len(orders) != 1:
            raise reading.error(
                f"In column {quoted(cells.name)}, the date {cells.cite(dates.ambiguous, reading)} "
                "is ambiguous. Use --date-order dmy if the day comes first, or --date-order mdy."
            )
        chosen: str = order or min(orders or {"dmy"})
        values = dates.values(chosen)
        if (odd := np.isnat(values)).any():
            ordered = f", {_ORDERS[chosen]}" if orders else ""
            raise cells.stray(odd, f"dates{ordered}", reading)
        if dates.orders or dates.ambiguous.any():
            reading.note(
                f"Dates in {quoted(cells.name)} have the {_ORDERS[chosen]} (--date-order)."
            )
        series[cells.name] = pd.Series(cells.spread(values, "NaT"))
    return series
