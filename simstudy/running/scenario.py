"""What a study consists of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.reporting.presentation import Presentation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from simstudy.study.replication import Arm


@dataclass(frozen=True, kw_only=True)
class Scenario(Presentation):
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
    fit: str | Callable[..., Any] | None = None
    model: str = "linear"
    tests: Mapping[str, Any] = field(default_factory=dict)
    design: type | None = None
    suits: Callable[[Any, Arm], bool] | None = None
    config: Mapping[str, Any] = field(default_factory=dict)
    data: Sequence[Path] | Callable[[Mapping[str, Any]], Sequence[Path]] = ()
