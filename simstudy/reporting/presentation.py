"""What a scenario adds to the standard outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from simstudy.measures.checks import Check
    from simstudy.measures.performance import Measure
    from simstudy.reporting.results import Results
    from simstudy.reporting.sheets import Sheet


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """The fields of a `Scenario` that change no estimate. That class describes them."""

    measures: Mapping[str, Measure] = field(default_factory=dict)
    tables: Callable[[Results], Iterable[Sheet]] | None = None
    figures: Callable[[Results], Mapping[str, Figure]] | None = None
    notes: Callable[[Results], Iterable[str]] | None = None
    checks: Sequence[Check] = ()
    published: Path | None = None
