"""R's own mice, or an imputer from your R file, run by Rscript.

`default` and `columns` name methods of mice; otherwise it chooses by each column's type. `file` is
R code that is run first, and may define more of them, as `mice.impute.NAME`. With `function`, mice
is not used: that function gets the incomplete data frame, and returns a completed one. `options`
are further arguments of `mice` or of that function. R is seeded from the arm's stream.

mice's two-level methods, such as `2l.pan`, need `cluster`, the column that labels the clusters.
`slopes` names the predictors that have a random slope.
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
    cluster: str | None = None
    slopes: list[str] = field(default_factory=list)
    code: tuple[str, str] = field(init=False, repr=False)
    """The text of `file` and of the server, which so count in the arm's key."""

    @property
    def traits(self) -> Traits:
        files = (Path(self.file).expanduser(),) if self.file else ()
        return Traits("van Buuren and Groothuis-Oudshoorn (2011)", files=files)

    def __post_init__(self) -> None:
        if self.function and (self.default or self.columns or self.cluster):
            raise UserError(
                "An R function replaces mice, so it takes no default, columns or cluster."
            )
        by_type = np.atleast_1d(self.options.get("defaultMethod", []))
        named = map(str, [self.default, *self.columns.values(), *by_type])
        two_level = [name for name in named if name.startswith("2l")]
        if two_level and not self.cluster:
            raise UserError(f"{two_level[0]} needs `cluster`, the column that labels the clusters.")
        if (self.cluster or self.slopes) and not two_level:
            raise UserError(
                "In r_mice, cluster and slopes have no effect without a two-level method, "
                "such as default=2l.pan."
            )
        try:
            own = Path(self.file).expanduser().read_text("utf-8-sig") if self.file else ""
        except (OSError, UnicodeError) as error:
            raise UserError(f"Cannot read the R file {self.file}: {error}.") from None
        object.__setattr__(self, "code", (own, session.SERVER.read_text()))

    def check(self, table: Table) -> None:
        for name in [*self.columns, *self.slopes]:
            table.position(name)
        if self.cluster and table.position(self.cluster) in table.gaps:
            raise UserError(f"Some rows have no label in the cluster column {self.cluster}.")
        try:
            session.ask(self._request(table, 0, 0), Record())
        except session.RError as error:
            raise UserError(f"R says: {error}.") from None

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        if self.function and self.maxit != RMice.maxit:
            record.count("maxit has no effect, as an R function replaces mice")
        if self.default and "defaultMethod" in self.options:
            record.count("defaultMethod has no effect, as default is set")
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
            "cluster": self.cluster or "",
            "slopes": np.array(self.slopes, dtype=str),
        }


METHOD = RMice
