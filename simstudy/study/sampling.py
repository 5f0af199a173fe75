"""How the data of one combination of a scenario's factors arise and go missing."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Protocol, runtime_checkable

import numpy as np

from simstudy.amputation.mechanism import Amputation
from simstudy.base.streams import stream
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.table import Table
from simstudy.study.gaps import OwnAmputation


@runtime_checkable
class _Finite(Protocol):
    """A design that draws its rows from one table, so that a second draw would repeat some."""

    def rows_not_drawn(self, rng: np.random.Generator) -> Table: ...


@dataclass(frozen=True)
class Sampling:
    """`ampute` is the scenario's own function, or the amputation that its settings describe."""

    seed: int
    scenario: str
    levels: Mapping[str, Any]
    design: Any
    generate: Callable[..., Any]
    ampute: OwnAmputation | Amputation
    derived: Mapping[str, str] = field(default_factory=dict)

    def stream(self, rep: int, *stage: str) -> np.random.Generator:
        return stream(self.seed, self.scenario, self.levels, rep, *stage)

    @cached_property
    def _only_rng(self) -> bool:
        return list(inspect.signature(self.generate).parameters) == ["rng"]

    def complete_data(self, rep: int) -> Table:
        return self._drawn(self.stream(rep, "generate"))

    def fresh_data(self, rep: int) -> Table:
        """Other complete rows, on which a replication's fitted models can be tried."""
        if isinstance(self.design, _Finite):
            return self.design.rows_not_drawn(self.stream(rep, "generate"))
        return self._drawn(self.stream(rep, "fresh"))

    def _drawn(self, rng: np.random.Generator) -> Table:
        data = self.generate(rng) if self._only_rng else self.generate(self.design, rng)
        if not isinstance(data, Table):
            from simstudy.data.frames import from_frame  # Workers load pandas only if needed.

            data = from_frame(data)
        return with_derived(data, self.derived) if self.derived else data

    def incomplete_data(self, rep: int, complete: Table) -> Table:
        rng = partial(self.stream, rep, "ampute")
        if isinstance(self.ampute, Amputation):
            missing = self.ampute.missing(complete, rng())
        else:
            missing = self.ampute.missing(self.design, complete, rng)
        return complete.without(spread_gaps(complete.columns, missing))
