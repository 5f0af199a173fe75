"""A table as a float array with column kinds, and its imputations as the filled cells alone."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from numbers import Real

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import unknown


class Kind(StrEnum):
    CONTINUOUS = "continuous"
    SEMICONTINUOUS = "semicontinuous"
    BINARY = "binary"
    ORDINAL = "ordinal"
    NOMINAL = "nominal"


CATEGORICAL = frozenset({Kind.BINARY, Kind.ORDINAL, Kind.NOMINAL})


@dataclass(frozen=True)
class Column:
    """A categorical column holds positions in `levels`. Only a semi-continuous one uses `mass`.

    `derived` is the expression by which a column follows from others.
    """

    name: str
    kind: Kind = Kind.CONTINUOUS
    levels: tuple[Hashable, ...] = ()
    mass: float = 0.0
    derived: str | None = None

    @property
    def categorical(self) -> bool:
        return self.kind in CATEGORICAL

    @property
    def labelled(self) -> bool:
        """Whether it has levels that are not numbers."""
        return not all(isinstance(level, Real | np.bool_) for level in self.levels)

    def as_numbers(self, values: Floats) -> Floats:
        """Levels that are numbers stand for those numbers, and labels for their positions."""
        if not self.levels or self.labelled:
            return values
        return np.array([*self.levels, np.nan], float)[
            np.nan_to_num(values, nan=-1).astype(np.intp)
        ]


@dataclass(frozen=True)
class Table:
    """Rows × columns, with NaN for a gap. It is read-only, so arms cannot affect each other.

    The gaps of `ignored` rows are imputed, but those rows inform no model.
    """

    columns: tuple[Column, ...]
    values: Floats
    ignored: Bools | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=np.float64, order="F")
        if values.ndim != 2 or values.shape[1] != len(self.columns):
            raise ValueError(f"values of shape {values.shape} for {len(self.columns)} columns")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def position(self, name: str) -> int:
        if name not in self.names:
            raise unknown("column", name, self.names)
        return self.names.index(name)

    @cached_property
    def gaps(self) -> dict[int, Ints]:
        """The missing rows of each incomplete column."""
        rows = (np.flatnonzero(np.isnan(column)) for column in self.values.T)
        return {j: missing for j, missing in enumerate(rows) if len(missing)}

    @cached_property
    def incomplete_rows(self) -> Ints:
        return np.flatnonzero(np.isnan(self.values).any(axis=1))

    def informative(self, j: int) -> Bools:
        """The rows to which a model of column j is fitted."""
        seen = ~np.isnan(self.values[:, j])
        return seen if self.ignored is None else seen & ~self.ignored

    def observed(self, j: int) -> Floats:
        """The values of column j in those rows, of which there must be one at least."""
        column = self.values[:, j]
        values = (
            column if j not in self.gaps and self.ignored is None else column[self.informative(j)]
        )
        if not len(values):
            raise ValueError(f"column {self.columns[j].name} has no observed value")
        return values

    def without(self, missing: Bools) -> "Table":
        """The table with gaps where `missing` is true."""
        return self.with_columns(self.columns, np.where(missing, np.nan, self.values))

    def with_columns(self, columns: Iterable[Column], values: Floats) -> "Table":
        """Other columns for the same rows."""
        return Table(tuple(columns), values, ignored=self.ignored)


@dataclass(frozen=True)
class Draws:
    """A linear imputation model's parameters behind each imputation, in the columns' own units."""

    slopes: Floats
    sigma: Floats


@dataclass(frozen=True)
class Completed:
    """m imputations of `table`: for each incomplete column, an array of m × its gaps.

    With `skips`, a cell to which its question does not apply stays NaN.
    """

    table: Table
    filled: Mapping[int, Floats]
    m: int
    draws: Mapping[str, Draws] = field(default_factory=dict)
    skips: bool = False

    def __post_init__(self) -> None:
        for j, rows in self.table.gaps.items():
            column, values = self.table.columns[j], self.filled.get(j)
            if values is None or values.shape != (self.m, len(rows)):
                raise ValueError(f"gaps remain in column {column.name}")
            values = np.where(np.isnan(values), 0, values) if self.skips else values
            low, high = values.min(), values.max()
            if np.isnan(low):
                raise ValueError(f"gaps remain in column {column.name}")
            if low == -np.inf or high == np.inf:
                raise ValueError(f"infinite values were imputed in column {column.name}")
            within = low >= 0 and high < len(column.levels)
            if column.categorical and not (within and (values == np.rint(values)).all()):
                raise ValueError(f"values that are not levels were imputed in column {column.name}")

    def __iter__(self) -> Iterator[Floats]:
        """Each completed array in turn."""
        for i in range(self.m):
            values = self.table.values.copy(order="F")
            for j, rows in self.table.gaps.items():
                values[:, j][rows] = self.filled[j][i]
            yield values


def room_for(table: Table, m: int) -> dict[int, Floats]:
    """The arrays that an imputer fills to make a `Completed`."""
    return {j: np.full((m, len(rows)), np.nan) for j, rows in table.gaps.items()}
