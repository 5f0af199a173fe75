"""What a study consists of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.measures.own import as_measures
from simstudy.reporting.presentation import Presentation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from simstudy.study.replication import Arm


@dataclass(frozen=True, kw_only=True)
class Scenario(Presentation):
    """A study: how its data arise, go missing and are analysed, and what the true values are.

    A `design` is an object whose attributes are the scenario's `params` and one cell's factors.

    Attributes:
        generate: `generate(design, rng)` draws a complete data set.
        ampute: `ampute(data, rng)` returns the data frame with gaps, or booleans that mark them.
            Without it, `params.ampute` has the settings of `simstudy.ampute`.
        fit: A formula, or a function of one completed data frame, as `Imputations.fit` takes.
        model: The formula's model, such as "logistic" or "cox".
        analyse: In place of `fit`, a function of the design, all m completed arrays and the event
            log. It gives the estimates (m × estimands), their variances, and the complete-data
            degrees of freedom (one number, or one per estimand).
        estimands: A mapping, or a function from the design to one. It has each name's true value,
            or a mapping with `truth` and any of `has_variance`, `scale`, `columns` and `optional`.
        tests: Null models to test the fit against, by name: each a formula, a function or a list
            of terms. The test is D1, unless it is given as in `{"d3": "y ~ x"}`.
        design: A dataclass whose annotations check the design's values.
        suits: Whether an arm, which has a `name`, is to run in the cell with this design.
        config: The keys of a scenario's YAML, for a scenario that has none.
        measures: Functions of one cell's, arm's and estimand's rows of the estimates, by name.
        tables: The paper's tables.
        figures: The paper's figures, by file name.
        notes: Lines to show with the results, such as their limits.
        checks: Claims to test against the results.
        published: A file of published cells.
        data: Files that the functions read, or a function from the params to those. A change in
            one is a change of the scenario.
    """

    generate: Callable[..., Table | DataFrame]
    ampute: Callable[..., Any] | None = None
    analyse: Callable[[Any, Completed, Record], tuple[ArrayLike, ArrayLike, ArrayLike]] | None = (
        None
    )
    estimands: Mapping[str, Any] | Callable[[Any], Mapping[str, float | Mapping[str, Any]]]
    fit: str | Callable[..., Any] | None = None
    model: str = "linear"
    tests: Mapping[str, Any] = field(default_factory=dict)
    design: type | None = None
    suits: Callable[[Any, Arm], bool] | None = None
    config: Mapping[str, Any] = field(default_factory=dict)
    data: Sequence[Path] | Callable[[Mapping[str, Any]], Sequence[Path]] = ()

    def __post_init__(self) -> None:
        if (self.fit is None) == (self.analyse is None):
            raise UserError("A scenario needs either fit or analyse, and not both.")
        if self.analyse and not callable(self.analyse):
            raise UserError("analyse must be a function. A formula is given as fit.")
        if not (self.analyse or callable(self.fit) or isinstance(self.fit, str | Mapping)):
            raise UserError(f"fit must be a formula or a function, not {self.fit!r}.")
        if self.model != "linear" and not self._has_formula:
            raise UserError("model has no effect without a formula as fit. Arms get params.model.")
        if not (callable(self.estimands) or isinstance(self.estimands, Mapping)):
            raise UserError("estimands must be a mapping from names to true values, or a function.")
        if not isinstance(self.tests, Mapping):
            raise UserError("tests must be a mapping from names to null models.")
        object.__setattr__(self, "measures", as_measures(self.measures))

    @property
    def _has_formula(self) -> bool:
        return isinstance(self.fit, str | Mapping)

    def analysis(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The `formula` and `model`, as far as it has them: its own, or else those in `params`."""
        if not self._has_formula:
            return {name: params[name] for name in ("formula", "model") if params.get(name)}
        if params.get("formula") not in (None, self.fit):
            raise UserError(f"params.formula has no effect, as the scenario's fit is {self.fit}.")
        return {"formula": self.fit, "model": self.model}
