"""R's own mice, or an imputer from your R file, run by Rscript.

`default` and `columns` name methods of mice; otherwise it chooses by each column's type. `file` is
R code that is run first, and may define more of them, as `mice.impute.NAME`. With `function`, mice
is not used: that function gets the incomplete data frame, and returns a completed one. `options`
are further arguments of `mice` or of that function. R is seeded from the arm's stream.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveInt

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Completed, Kind, Table
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.traits import Traits

from . import session

_Option = bool | float | str | list[float] | list[str]


@dataclass(frozen=True)
class RMice(Imputer):
    default: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    maxit: PositiveInt = 5
    file: str | None = None
    function: str | None = None
    options: dict[str, _Option] = field(default_factory=dict)
    code: tuple[str, str] = field(init=False, repr=False)
    """The text of `file` and of the server, which so count in the arm's key."""

    traits = Traits("van Buuren and Groothuis-Oudshoorn (2011)")

    def __post_init__(self) -> None:
        if self.function and (self.default or self.columns):
            raise UserError("An R function replaces mice, so it takes no default or columns.")
        try:
            own = Path(self.file).expanduser().read_text("utf-8-sig") if self.file else ""
        except (OSError, UnicodeError) as error:
            raise UserError(f"Cannot read the R file {self.file}: {error}.") from None
        object.__setattr__(self, "code", (own, session.SERVER.read_text()))

    def check(self, table: Table) -> None:
        for name in self.columns:
            table.position(name)
        try:
            session.ask(self._request(table, 0, 0), Record())
        except session.RError as error:
            raise UserError(f"R says: {error}.") from None

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        numbers = session.ask(self._request(table, m, int(rng.integers(2**31))), record)
        tables, given = numbers.reshape(m, -1, len(table)), table.values.T
        for j in np.nonzero((tables != given) & ~np.isnan(given))[1]:
            raise ValueError(f"observed cells were changed in column {table.names[j]}")
        return Completed(table, {j: tables[:, j, rows] for j, rows in table.gaps.items()}, m)

    def close(self) -> None:
        session.stop()

    def _request(self, table: Table, m: int, seed: int) -> dict[str, Any]:
        columns = {
            column.name: {
                "values": values,
                "levels": [str(level) for level in column.levels],
                "ordered": column.kind is Kind.ORDINAL,
            }
            for column, values in zip(table.columns, table.values.T, strict=True)
        }
        return {
            "columns": columns,
            "methods": [self.columns.get(name, self.default or "") for name in table.names],
            "m": m,
            "maxit": self.maxit,
            "seed": seed,
            "code": self.code[0],
            "fun": self.function or "",
            "options": self.options,
        }


METHOD = RMice
