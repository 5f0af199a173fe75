"""A table's complete rows as the population, and its own patterns as the amputation."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveInt

from simstudy.amputation.mechanism import Amputation
from simstudy.analysis.fitter import Fitter
from simstudy.analysis.models import Analysis, Model
from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError, unknown
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.files.reader import read_table
from simstudy.data.kinds import type_frame
from simstudy.data.table import Column, Table

ROWS_PER_COEFFICIENT = 3
PROP_WITHOUT_GAPS = 0.3
_EXAMPLE = Path(__file__).parents[1] / "vanbuuren" / "data" / "mammography.csv"
_EXAMPLE_FORMULA = "PB ~ SYMPT + HIST + BSE"
_EXAMPLE_REMARK = (
    f"This is an example: {_EXAMPLE_FORMULA} in Hosmer and Lemeshow's mammography data. "
    "For your own table, set params.data=FILE and params.formula='y ~ x'."
)


def table_file(data: str | Path) -> Path:
    return Path(data).expanduser() if data else _EXAMPLE


@dataclass
class Design:
    """The fields after `pooling` are made from the file, so that a worker does not need it."""

    mechanism: Literal["mcar", "mar", "nmar"]
    data: str | Path
    formula: str
    model: Model = Model.LINEAR
    n: PositiveInt | None = None
    prop: Annotated[float, Field(gt=0, lt=1)] | None = None
    columns: list[str] | None = None
    types: dict[str, str | list[Any]] = field(default_factory=dict)
    read: dict[str, Any] = field(default_factory=dict)
    derived: dict[str, str] = field(default_factory=dict)
    pooling: str = "finite"

    population: Table = field(init=False)
    fitter: Fitter = field(init=False)
    truths: dict[str, float] = field(init=False)
    amputation: Amputation = field(init=False)
    remarks: list[str] = field(init=False)

    def __post_init__(self) -> None:
        if self.data and not self.formula:
            raise UserError("plasmode needs your model too, as in params.formula='y ~ x'.")
        if self.formula and not self.data:
            raise UserError("plasmode needs the formula's table too: params.data=FILE.")
        frame, self.remarks = read_table(table_file(self.data), **self.read)
        if not self.data:
            self.formula = _EXAMPLE_FORMULA
            self.remarks.append(_EXAMPLE_REMARK)
        typed = type_frame(frame, self.types)
        self.remarks += [f"Left out {name}: {why}." for name, why in typed.set_aside.items()]
        table = with_derived(typed.table, self.derived)
        used = Analysis(self.formula, self.model, table).formula.sources
        table = _select(table, used, self.columns)
        missing = np.isnan(table.values)
        self.population = _complete_rows(table)
        self.fitter = Fitter(self.formula, self.model, self.population)
        self._check_size()
        try:
            self.truths = self.fitter.truths(self.population)
        except ValueError as error:
            raise UserError(f"In the complete rows of {self.data}, {error}.") from None
        self.remarks.append(f"{len(self.population)} of the {len(table)} rows are complete.")
        self.amputation = self._amputation(missing)

    def _check_size(self) -> None:
        rows, needed = len(self.population), ROWS_PER_COEFFICIENT * len(self.fitter.names)
        if rows < needed:
            raise UserError(_too_few(rows, f", and the model needs {needed}"))
        if (self.n is None) != (self.pooling == "finite"):
            raise UserError("params.pooling is finite if all rows are kept, and only then.")
        if self.n is not None and not needed <= self.n <= rows // 10:
            raise UserError(
                f"params.n must be at least {needed} for this model, and at most {rows // 10}, a "
                f"tenth of the {rows} complete rows. Without it all rows are kept."
            )

    def _amputation(self, missing: Bools) -> Amputation:
        """A row with no value at all has no pattern that could be imitated."""
        columns = self.population.columns
        used = [self.population.position(name) for name in self.fitter.columns or ()]
        missing = spread_gaps(columns, missing)[~missing.all(axis=1)]
        incomplete = missing.any(axis=1)
        if not incomplete.any():
            self.remarks.append("With no gaps to imitate, one of the model's columns is deleted.")
            patterns = [[columns[j].name] for j in used]
            return Amputation(self.prop or PROP_WITHOUT_GAPS, self.mechanism, patterns=patterns)
        if not missing[:, used].any():
            raise UserError("No column of the formula has gaps, so all methods give one answer.")
        found, counts = np.unique(missing[incomplete], axis=0, return_counts=True)
        prop = self.prop or float(incomplete.mean())
        self.remarks.append(f"{prop:.0%} of the rows get one of the table's {len(found)} patterns.")
        return Amputation(prop, self.mechanism, patterns=(~found * 1).tolist(), freq=list(counts))


def _select(table: Table, used: list[str], others: list[str] | None) -> Table:
    """The model's columns and the auxiliary ones, which by default are all."""
    for name in others or ():
        if name not in table.names:
            raise unknown("column", name, table.names, "in params.columns")
    kept = [j for j, name in enumerate(table.names) if others is None or name in used + others]
    return Table(tuple(table.columns[j] for j in kept), table.values[:, kept])


def _complete_rows(table: Table) -> Table:
    """Without the levels that occur only in other rows."""
    values = table.values[~np.isnan(table.values).any(axis=1)]
    if len(values) < 2:
        raise UserError(_too_few(len(values)))
    columns: list[Column] = list(table.columns)
    for j, column in enumerate(columns):
        if column.categorical:
            codes, values[:, j] = np.unique(values[:, j], return_inverse=True)
            columns[j] = Column(
                column.name, column.kind, tuple(column.levels[int(c)] for c in codes)
            )
    return Table(tuple(columns), values)


def _too_few(rows: int, needed: str = "") -> str:
    return (
        f"Only {rows} rows are complete{needed}. With params.columns=[a,b], only those columns "
        "are kept beside the formula's."
    )
