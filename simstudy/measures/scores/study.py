"""The scores that a study asks for, computed for one arm in one replication."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from simstudy.analysis.models import Analysis
from simstudy.base.arrays import Floats
from simstudy.base.errors import explain
from simstudy.base.events import Record
from simstudy.data.table import Table
from simstudy.imputers.adapters.isolation import global_generators
from simstudy.measures.scores.cells import OF_CELLS, Deleted
from simstudy.measures.scores.prediction import prediction
from simstudy.study.replication import Scored

PREDICTION = prediction.__name__
BUILT_IN = (*OF_CELLS, PREDICTION)


@dataclass(frozen=True)
class Scoring:
    """`each` has a built-in score's name or a user's function, under its key in the store."""

    each: Mapping[str, str | Callable[..., Any]]
    formula: str = ""
    model: str = "linear"

    def __call__(self, scored: Scored, record: Record) -> dict[str, float]:
        """A score that cannot be computed is NaN, which is counted. The estimates still stand."""
        tables, values = Tables(scored), dict.fromkeys(self.each, np.nan)
        for key, score in self.each.items():
            try:
                values[key] = self.value(score, tables)
            except (Exception, SystemExit) as error:
                record.count(f"no score {name_in(key)}: {explain(error)}")
        return values

    def value(self, score: str | Callable[..., Any], tables: "Tables") -> float:
        scored = tables.scored
        if score == PREDICTION and scored.completed:
            analysis = Analysis(self.formula, self.model, scored.complete)
            return prediction(analysis, scored.complete.values, tables, scored.fresh().values)
        if not scored.imputed:
            return np.nan
        return OF_CELLS[score](tables.deleted) if isinstance(score, str) else _own(score, tables)


def name_in(key: str) -> str:
    """A score's key is its name, a space, and the hash of its code."""
    return key.rpartition(" ")[0]


@dataclass(frozen=True)
class Tables:
    """The completed arrays, without any column that the method has added."""

    scored: Scored

    def __iter__(self) -> Iterator[Floats]:
        completed = self.scored.completed
        assert completed
        at = [completed.table.position(name) for name in self.scored.complete.names]
        return (values[:, at] for values in completed)

    @cached_property
    def deleted(self) -> Deleted:
        return Deleted.of(self.scored.complete, self.scored.incomplete, self)


def _own(function: Callable[..., Any], tables: Tables) -> float:
    from simstudy.data.frames import to_frame  # Workers load pandas only if needed.

    complete, incomplete = tables.scored.complete, tables.scored.incomplete
    frames = [to_frame(Table(complete.columns, values)) for values in tables]
    with global_generators(0):
        value = function(to_frame(complete), to_frame(incomplete), frames)
    if not isinstance(value, Real | np.bool_):
        raise TypeError(f"a score must return one number, not {type(value).__name__}")
    return float(value)
