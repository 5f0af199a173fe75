"""The event log, in which a method or an analysis counts its fallbacks."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats


@dataclass
class Record:
    """Counts of fallbacks by name and, if `tracing`, the chains' traces.

    `outside_seconds` is CPU time that the method spent in another process, such as R.
    `warnings` are the events of which an analyst is warned. In a study, `design` is the cell's.
    """

    tracing: bool = False
    outside_seconds: float = 0.0
    events: Counter[str] = field(default_factory=Counter)
    warnings: dict[str, None] = field(default_factory=dict)
    design: Any = None
    _moments: dict[str, dict[int, list[tuple[float, float]]]] = field(default_factory=dict)

    def count(self, event: str, times: int = 1) -> None:
        if times:
            self.events[event] += times

    def warn(self, event: str, times: int = 1) -> None:
        """Count an event that may make the results wrong."""
        if times:
            self.count(event, times)
            self.warnings[event] = None

    def add(self, other: "Record") -> None:
        """Take over the events of another record, and its chains as further ones."""
        self.events.update(other.events)
        self.warnings |= other.warnings
        for column, chains in other._moments.items():
            own = self._moments.setdefault(column, {})
            own |= dict(enumerate(chains.values(), len(own)))

    def trace(self, column: str, chain: int, imputed: Floats) -> None:
        """Note a column's imputed values after the chain's next iteration."""
        mean = float(imputed.sum()) / len(imputed)  # Several times faster than `mean` and `std`.
        deviations = imputed - mean
        moments = mean, (float(deviations @ deviations) / len(imputed)) ** 0.5
        self._moments.setdefault(column, {}).setdefault(chain, []).append(moments)

    @property
    def traces(self) -> dict[str, Floats]:
        """For each imputed column, chains × iterations × (mean, SD) of its imputed values."""
        return {name: np.array(list(chains.values())) for name, chains in self._moments.items()}
