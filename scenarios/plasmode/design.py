"""A table's complete rows as the population, with the model and the amputation that go with it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from simstudy.amputation.mechanism import Amputation
from simstudy.analysis.fitter import Fitter
from simstudy.analysis.models import Analysis, Model
from simstudy.base.arrays import Bools, Ints
from simstudy.base.errors import UserError, unknown
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.files.reader import read_table
from simstudy.data.kinds import type_frame
from simstudy.data.table import Column, Table

from .population import complete_rows, default_formula, select, too_few
from .suite import MAMMOGRAPHY, TABLES

ROWS_PER_COEFFICIENT = 3
PROP_WITHOUT_GAPS = 0.3
SURVEY_PROP = 0.5
SURVEY_ROWS = 1000
_FRESH_ROWS = 2000
_EXAMPLE_FORMULA = "PB ~ SYMPT + HIST + BSE"
_EXAMPLE_REMARK = (
    f"This is an example: {_EXAMPLE_FORMULA} in Hosmer and Lemeshow's mammography data. "
    "For your own table, set params.data=FILE and params.formula='y ~ x'."
)


def table_file(data: str | Path) -> Path | None:
    """None for a table of the suite. A file that has such a name comes first."""
    if str(data).isidentifier() and not Path(data).is_file():
        if str(data) not in TABLES:
            raise unknown("table or file", data, TABLES)
        return None
    return Path(data).expanduser() if data else MAMMOGRAPHY


@dataclass
class Design:
    """One table under one mechanism. With `survey`, each data set is a sample survey of the table.

    The fields after `pooling` are made from the table, so that a worker does not need its file.
    """

    mechanism: Literal["mcar", "mar", "nmar"]
    data: str | Path
    formula: str | None
    model: Model = Model.LINEAR
    n: PositiveInt | None = None
    prop: Annotated[float, Field(gt=0, lt=1)] | None = None
    columns: list[str] | None = None
    types: dict[str, str | list[Any]] = field(default_factory=dict)
    read: dict[str, Any] = field(default_factory=dict)
    derived: dict[str, str] = field(default_factory=dict)
    survey: bool = False
    pooling: str = "finite"

    population: Table = field(init=False)
    fitter: Fitter = field(init=False)
    truths: dict[str, float] = field(init=False)
    amputation: Amputation = field(init=False)
    incomplete: list[Column] = field(init=False)
    remarks: list[str] = field(init=False)

    def __post_init__(self) -> None:
        file = table_file(self.data)
        typed = type_frame(self._from_file(file) if file else self._from_suite(), self.types)
        self.remarks += [f"Left out {name}: {why}." for name, why in typed.set_aside.items()]
        table = with_derived(typed.table, self.derived)
        if not self.formula:
            self.formula = default_formula(table)
            self.remarks.append("Without params.formula, the model is chosen from the data.")
        formula = Analysis(self.formula, self.model, table).formula
        table = select(table, formula.sources, self.columns)
        missing = spread_gaps(table.columns, np.isnan(table.values))
        self.population = complete_rows(table)
        self.fitter = Fitter(self.formula, self.model, self.population, robust=self.survey or None)
        self._settle_size()
        try:
            self.truths = self.fitter.truths(self.population)
        except ValueError as error:
            raise UserError(f"In the complete rows of {self.data}, {error}.") from None
        if file:
            self.remarks.append(f"{len(self.population)} of the {len(table)} rows are complete.")
        # A row with no value at all has no pattern that could be imitated.
        missing = missing[~np.isnan(table.values).all(axis=1)]
        if missing.any():
            self._imitate(missing)
        elif self.survey and formula.predictor_sources:
            self._delete_predictors(formula.predictor_sources, formula.outcome_sources[0])
        else:
            self._delete_one_of(formula.sources)

    def generate(self, rng: np.random.Generator) -> Table:
        return self.population if self.n is None else self._rows(self._drawn(self.n, rng))

    def rows_not_drawn(self, rng: np.random.Generator) -> Table:
        """Rows that `generate` leaves out with such a generator. If it keeps all, these are all."""
        if self.n is None:
            return self.population
        others = np.setdiff1d(np.arange(len(self.population)), self._drawn(self.n, rng))
        return self._rows(rng.permutation(others)[:_FRESH_ROWS])

    def _drawn(self, n: int, rng: np.random.Generator) -> Ints:
        return rng.choice(len(self.population), n, replace=False)

    def _rows(self, rows: Ints) -> Table:
        return Table(self.population.columns, self.population.values[rows])

    def _from_file(self, file: Path) -> pd.DataFrame:
        if self.data and not (self.formula or (self.survey and self.model is Model.LINEAR)):
            raise UserError("plasmode needs your model too, as in params.formula='y ~ x'.")
        if self.formula and not self.data:
            raise UserError("plasmode needs the formula's table too: params.data=FILE.")
        frame, self.remarks = read_table(file, **self.read)
        if not self.data:
            self.formula = _EXAMPLE_FORMULA
            self.remarks.append(_EXAMPLE_REMARK)
        return frame

    def _from_suite(self) -> pd.DataFrame:
        """A formula whose outcome the table lacks is meant for others, as are its settings."""
        own = TABLES[str(self.data)]
        frame, self.remarks = own.load(), [f"The data are from {own.credit}."]
        outcome = re.findall(r"[\w.]+", (self.formula or "").partition("~")[0])
        if self.formula and {*frame.columns, *self.derived}.isdisjoint(outcome):
            self.remarks.append(
                "It keeps its own model, as it lacks the outcome of params.formula."
            )
            self.formula, self.model, self.types, self.columns = None, Model.LINEAR, {}, None
        if not self.formula:
            self.formula = own.formula
            self.model = own.model if self.model is Model.LINEAR else self.model
        self.types = {**own.types, **self.types}
        return frame

    def _settle_size(self) -> None:
        rows, needed = len(self.population), ROWS_PER_COEFFICIENT * len(self.fitter.names)
        if rows < needed:
            raise UserError(too_few(rows, f", and the model needs {needed}"))
        if self.survey:
            self.n = self.n or min(rows // 2, SURVEY_ROWS)
            if not needed <= self.n < rows:
                raise UserError(
                    f"A sample of {self.data} cannot have {self.n} rows. Its model needs {needed}, "
                    f"and params.n must be less than its {rows} complete rows."
                )
        if (self.n is None) != (self.pooling == "finite"):
            raise UserError("params.pooling is finite if all rows are kept, and only then.")
        if not self.survey and self.n is not None and not needed <= self.n <= rows // 10:
            raise UserError(
                f"params.n must be at least {needed} for this model, and at most {rows // 10}, a "
                f"tenth of the {rows} complete rows. Without it all rows are kept, and with "
                "params.survey=true it can be larger."
            )

    def _imitate(self, missing: Bools) -> None:
        """The table's own patterns, as often as it has them."""
        used = [self.population.position(name) for name in self.fitter.columns or ()]
        if not missing[:, used].any():
            raise UserError("No column of the formula has gaps, so all methods give one answer.")
        incomplete = missing.any(axis=1)
        found, counts = np.unique(missing[incomplete], axis=0, return_counts=True)
        prop = self.prop or float(incomplete.mean())
        self.remarks.append(f"{prop:.0%} of the rows get one of the table's {len(found)} patterns.")
        patterns = (~found * 1).tolist()
        self.amputation = Amputation(prop, self.mechanism, patterns=patterns, freq=list(counts))
        self.incomplete = [self.population.columns[j] for j in np.flatnonzero(missing.any(axis=0))]

    def _delete_predictors(self, names: list[str], outcome: str) -> None:
        """One predictor, or two neighbours. Under MAR the complete outcome drives the deletion."""
        pairs = {tuple(sorted({a, b})) for a, b in zip(names, [*names[1:], names[0]], strict=True)}
        patterns = [list(each) for each in sorted(pairs | {(name,) for name in names})]
        prop, weights = self.prop or SURVEY_PROP, {outcome: 1} if self.mechanism == "mar" else None
        self.remarks.append(f"{prop:.0%} of the rows lose one or two of the predictors.")
        self.amputation = Amputation(prop, self.mechanism, patterns=patterns, weights=weights)
        self.incomplete = [column for column in self.population.columns if column.name in names]

    def _delete_one_of(self, names: list[str]) -> None:
        self.remarks.append("With no gaps to imitate, one of the model's columns is deleted.")
        prop, patterns = self.prop or PROP_WITHOUT_GAPS, [[name] for name in names]
        self.amputation = Amputation(prop, self.mechanism, patterns=patterns)
        self.incomplete = [column for column in self.population.columns if column.name in names]
