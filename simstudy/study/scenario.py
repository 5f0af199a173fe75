"""What a study consists of."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.arrays import Floats
from simstudy.data.table import Completed, Table
from simstudy.study.method import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from simstudy.measures.checks import Check
    from simstudy.measures.performance import Measure
    from simstudy.reporting.results import Results
    from simstudy.reporting.sheets import Sheet
    from simstudy.study.replication import Arm

SCALES: dict[str, tuple[np.ufunc, np.ufunc]] = {
    "identity": (np.positive, np.positive),
    "fisher_z": (np.arctanh, np.tanh),
    "log": (np.log, np.exp),
}
"""The scales on which an estimand can be pooled: the transform and its inverse."""


@dataclass(frozen=True)
class Estimand:
    """`truth` and the estimates are on the natural scale; variances are on `scale`.

    `columns` are those that it uses, if not all. An `optional` one may have no estimate in an arm.
    """

    name: str
    truth: float
    has_variance: bool = True
    scale: str = "identity"
    optional: bool = False
    columns: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.scale not in SCALES:
            raise ValueError(f"the scale of {self.name} must be one of {', '.join(SCALES)}")


class Estimands:
    """A cell's estimands, as arrays."""

    def __init__(self, estimands: Iterable[Estimand]) -> None:
        self.each = tuple(estimands)
        self.names = [estimand.name for estimand in self.each]
        self.truth = np.array([estimand.truth for estimand in self.each], dtype=np.float64)
        self.has_variance = np.array([estimand.has_variance for estimand in self.each], dtype=bool)
        self.optional = np.array([estimand.optional for estimand in self.each], dtype=bool)
        scales = np.array([estimand.scale for estimand in self.each])
        self._transformed = {scale: scales == scale for scale in set(scales) - {"identity"}}

    @classmethod
    def declared(cls, truths: Mapping[str, float | Mapping[str, Any]]) -> Estimands:
        """From what a scenario's `estimands` returns."""
        if not truths:
            raise ValueError("there is no estimand")
        return cls(
            Estimand(name, **value) if isinstance(value, Mapping) else Estimand(name, value)
            for name, value in truths.items()
        )

    def to_pooling_scale(self, values: Floats) -> Floats:
        return self._transform(values, 0)

    def from_pooling_scale(self, values: Floats) -> Floats:
        return self._transform(values, 1)

    def _transform(self, values: Floats, direction: int) -> Floats:
        for scale, which in self._transformed.items():
            values = values.copy()
            with np.errstate(all="ignore"):
                values[..., which] = SCALES[scale][direction](values[..., which])
        return values


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A study: how its data arise, go missing and are analysed, and what the true values are.

    Each function first gets the cell's design, an object whose attributes are the scenario's
    `params` and the cell's factors.

    Attributes:
        generate: A complete data set.
        ampute: Which cells to delete, as a boolean array of the data's shape. Without it,
            `params.ampute` has the settings of `simstudy.ampute`.
        analyse: For m completed data sets, the estimates (m × estimands), their variances, and
            the complete-data degrees of freedom (one number, or one per estimand).
        estimands: Each name's true value, or a mapping with `truth` and, optionally,
            `has_variance`, `scale`, `columns` and `optional`.
        design: A dataclass whose annotations check the design's values.
        suits: Whether an arm, which has a `name`, is to run in the cell with this design.
        config: The keys of a scenario's YAML, for a scenario that has none.
        measures: Measures of its own, by name.
        tables: The paper's tables.
        figures: The paper's figures, by file name.
        notes: Lines to show with the results, such as their limits.
        checks: Claims to test against the results.
        published: A CSV file of published cells.
        data: Files that the functions read, or a function from the params to those. A change in
            one is a change of the scenario.
    """

    generate: Callable[[Any, np.random.Generator], Table | DataFrame]
    ampute: Callable[[Any, Table, np.random.Generator], ArrayLike] | None = None
    analyse: Callable[[Any, Completed, Record], tuple[ArrayLike, ArrayLike, ArrayLike]]
    estimands: Callable[[Any], Mapping[str, float | Mapping[str, Any]]]
    design: type | None = None
    suits: Callable[[Any, Arm], bool] | None = None
    config: Mapping[str, Any] = field(default_factory=dict)
    measures: Mapping[str, Measure] = field(default_factory=dict)
    tables: Callable[[Results], Iterable[Sheet]] | None = None
    figures: Callable[[Results], Mapping[str, Figure]] | None = None
    notes: Callable[[Results], Iterable[str]] | None = None
    checks: Sequence[Check] = ()
    published: Path | None = None
    data: Sequence[Path] | Callable[[Mapping[str, Any]], Sequence[Path]] = ()
