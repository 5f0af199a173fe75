"""Reading a file of published values, as people type one."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError
from simstudy.base.streams import canonical
from simstudy.data.files.markers import is_missing
from simstudy.data.files.reader import read_text_table

POPULATION = "population"
"""The method of a published row that is a true value, under the measure `mean`."""

_REQUIRED = ("method", "estimand", "measure", "value")
_OPTIONAL = ("scenario", "decimals", "table", "note")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?) ?(%?)")


@dataclass(frozen=True)
class Row:
    """A published cell. `others` are its remaining columns, which should be factors."""

    scenario: str
    method: str
    estimand: str
    measure: str
    value: float
    decimals: int
    table: str
    note: str
    others: Mapping[str, str]

    def is_of(self, scenario: str) -> bool:
        return self.scenario.casefold() in ("", scenario.casefold())

    def fits(self, levels: Mapping[str, Any]) -> bool:
        """A factor that the row leaves blank fits every level."""
        return all(names_level(self.others.get(f, ""), level) for f, level in levels.items())


def read_published(path: str | Path | None, scenario: str) -> list[Row]:
    """The scenario's rows of a file of published cells."""
    return [] if path is None else [row for row in read_rows(path)[0] if row.is_of(scenario)]


def read_rows(path: str | Path) -> tuple[list[Row], list[str]]:
    """All rows that have a value, and notices about the file."""
    try:
        frame, notices = read_text_table(path)
    except UserError as error:
        raise UserError(f"Cannot read the published values. {error}") from None
    frame = frame.rename(columns=lambda name: spelt(name, _REQUIRED + _OPTIONAL))
    if absent := [name for name in _REQUIRED if name not in frame]:
        raise UserError(f"{path} lacks the columns {', '.join(absent)}.")
    rows = []
    for cells in frame.astype(object).fillna("").to_dict("records"):
        others = {str(name): str(text).strip() for name, text in cells.items()}
        own = {name: others.pop(name, "") for name in _REQUIRED + _OPTIONAL}
        value, decimals = own.pop("value"), own.pop("decimals")
        where = f"the {own['measure']} of {own['estimand']} under {own['method']}"
        if is_missing(value):
            notices.append(f"Left out {where}, whose value is {value or 'blank'}.")
        else:
            number, digits = _number(value, decimals, f"In {path}, {where}")
            rows.append(Row(**own, value=number, decimals=digits, others=others))
    return rows, notices


def _number(text: str, decimals: str, where: str) -> tuple[float, int]:
    """The value, and its decimals: those given, or else those typed. 95% is 0.95, with two."""
    if not (match := _NUMBER.fullmatch(_plain(text))):
        raise UserError(f"{where} has the value '{text}', which is not a number.")
    number = Decimal(match[1]).scaleb(-2 if match[2] else 0)
    typed = -int(number.as_tuple().exponent)
    if is_missing(decimals):
        return float(number), typed
    if not (whole := re.fullmatch(r"(-?\d{1,2})(\.0*)?", _plain(decimals))):
        raise UserError(f"{where} has '{decimals}' as its decimals, which is no whole number.")
    return float(number), max(int(whole[1]), typed) if match[2] else int(whole[1])


def _plain(number: str) -> str:
    return re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", number).replace(",", ".")


def spelt(text: str, names: Collection[str]) -> str:
    """The name that a text stands for, whatever its letter case. Failing that, the text."""
    if text in names:
        return text
    return next((name for name in names if name.casefold() == text.casefold()), text)


def names_level(text: str, level: Any) -> bool:
    if isinstance(level, str | bool):
        return not text or canonical(text.lower()) == canonical(str(level).lower())
    try:
        return not text or float(_plain(text)) == level
    except ValueError:
        return False
