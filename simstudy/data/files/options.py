"""What a user can say about a file, and what the reader says back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from simstudy.base.errors import UserError

MAX_CELLS = 200_000_000
MAX_BYTES = 20 * MAX_CELLS
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Options:
    """Whatever is left out is detected. Rows count from 1, as an editor shows them."""

    sep: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    data_rows: str | None = None
    na: Sequence[str | int | float] = ()
    not_na: Sequence[str] = ()
    text: Sequence[str] = ()
    date_order: Literal["dmy", "mdy"] | None = None
    codes: bool = False
    keep_empty_rows: bool = False

    def __post_init__(self) -> None:
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise UserError(f"--sep takes one character, or one of: {', '.join(SEPARATORS)}.")
        if self.header_row is not None and self.header_row < 0:
            raise UserError("--header-row counts from 1, and 0 means that there is no header.")
        first, colon, last = (self.data_rows or ":").partition(":")
        if not colon or not f"0{first}{last}".isdecimal():
            raise UserError("--data-rows takes FIRST:LAST, such as 3:120 or 3: for all from 3 on.")
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise UserError(f"Unknown encoding '{self.encoding}'. Try utf-8 or cp1252.") from None

    @property
    def separator(self) -> str | None:
        return self.sep and (SEPARATORS | {"\\t": "\t"}).get(self.sep, self.sep)


@dataclass
class Reading:
    """One reading of one file. `unit` is what its rows are called: lines, in a text file."""

    path: Path
    options: Options
    unit: str = "row"
    notices: list[str] = field(default_factory=list)

    def note(self, notice: str) -> None:
        self.notices.append(notice)

    def error(self, message: str) -> UserError:
        return UserError(f"{self.path}: {message}")

    def at(self, rows: Any) -> str:
        """'line 3', or 'lines 3, 4', for one number or a sequence of them."""
        rows = list(rows) if isinstance(rows, Iterable) else [rows]
        return f"{self.unit}{'s' if len(rows) > 1 else ''} {listed(rows)}"

    def check_size(self, cells: int) -> None:
        if cells > MAX_CELLS:
            raise self.error(
                f"It has about {cells:,} cells, and the limit is {MAX_CELLS:,}. "
                "Save only the columns that the imputation needs."
            )


def listed(items: Iterable[object], most: int = 6) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(text: str, most: int = 40) -> str:
    """A cell for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= most else f"{text[:most]}...")
