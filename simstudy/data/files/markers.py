"""The ways in which people write that a value is missing."""

import re

MISSING = frozenset(
    {"", ".", "?", "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "\\N"}
    | {"#N/A", "#NA", "#NV", "#N/D", "#N/B", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!"}
    | {"#NAME?", "#WERT!"}
)
"""Missing in any column."""

MISSING_NUMBER = r"(?i:[-–—]+|n\.?a\.?|n/a|[-+]?nan|null|missing|\.[a-z])"
"""Missing among numbers or dates, and then in the file's other columns too."""


def is_missing(cell: str) -> bool:
    return cell in MISSING or re.fullmatch(MISSING_NUMBER, cell) is not None
