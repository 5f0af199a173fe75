"""The reader's options as command-line flags."""

import argparse
from dataclasses import fields
from typing import Any

from simstudy.data.files.options import Options


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--sep", metavar="CHAR", help="the separator: a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add("--header-row", type=int, metavar="N", help="the row of column names; 0 if there is none")
    add("--data-rows", metavar="FIRST:LAST", help="the rows of data; either end may be left out")
    add("--na", action="append", metavar="VALUE", help="also means missing (repeatable)")
    add("--not-na", action="append", metavar="VALUE", help="is a value, not missing (repeatable)")
    add("--text", action="append", metavar="COLUMN", help="read this column as text (repeatable)")
    add("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2024")
    add("--codes", action="store_true", help="SPSS and Stata: the codes, not their value labels")
    add("--keep-empty-rows", action="store_true", help="keep wholly empty rows")


def reading_options(parsed: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `read_table`."""
    given = {field.name: getattr(parsed, field.name) for field in fields(Options)}
    return {name: value for name, value in given.items() if value is not None}
