"""The contract as a study, so that it is stored, and an imputer that crashes or hangs is survived.

Each cell is a kind of column. Its one replication has an "estimate" of 1 or 0 for each promise,
and the sentences that explain a 0 are its events.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.checking.contract import PROMISES, example
from simstudy.checking.subject import Subject, built
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Estimator, Imputer, Problem
from simstudy.imputers.traits import Traits
from simstudy.running.scenario import Scenario

DECLARED, IMPUTES, READS = "declared", "imputes", "reads"
"""Whether it says that it takes the kind, does so without an error, and takes it as a predictor."""
_FINDINGS = (DECLARED, IMPUTES, READS, *PROMISES)


@dataclass(frozen=True)
class Promises(Estimator):
    """Tries the imputer `subject`, with the settings `options`, on the cell's kind of column."""

    subject: Any
    options: dict[str, Any]
    _built: Imputer = field(init=False, repr=False)
    """So that the imputer's code counts in the arm's key."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_built", built({**self.options, "method": self.subject}))

    @property
    def traits(self) -> Traits:
        return Traits(files=self._built.traits.files)

    def estimate(self, problem: Problem, rng: np.random.Generator, record: Record) -> Estimates:
        found = dict.fromkeys(_FINDINGS, np.nan)
        with (
            warnings.catch_warnings(action="ignore"),
            Subject(self.subject, self.options) as subject,
        ):
            found |= _findings(subject, Kind(record.design.kind), record)
        values = np.array([list(found.values())], float)
        return values, np.zeros_like(values), np.array(np.inf)


def _findings(subject: Subject, kind: Kind, record: Record) -> Mapping[str, bool]:
    table = example([kind], subject.numbers)
    found = {DECLARED: not subject.refusal(table)}
    if found[DECLARED]:
        error = subject.raised(table)
        found[IMPUTES] = not error
        record.count(f"On a {kind} column it raised {error}.", bool(error))
    for promise in subject.promises([kind]) if found.get(IMPUTES) else ():
        found[promise.name] = not promise.fault
        record.count(promise.fault, bool(promise.fault))
    if kind is not Kind.CONTINUOUS and not found.get(IMPUTES):
        beside = _as_predictor(kind, subject.numbers)
        found[READS] = bool(subject.refusal(beside)) or not subject.raised(beside)
    return found


def _as_predictor(kind: Kind, numbers: str) -> Table:
    """An incomplete numeric column, and a complete one of this kind."""
    table = example([Kind.CONTINUOUS, kind], numbers)
    return replace(table, values=table.values[~np.isnan(table.values[:, -1])])


# `Promises` brings its own tables and analyses nothing, so the study's steps are empty.
contract = Scenario(
    generate=lambda design, rng: Table((Column(design.kind),), np.zeros((1, 1))),
    ampute=lambda design, table, rng: np.zeros((1, 1), bool),
    analyse=lambda design, completed, record: ((), (), ()),
    estimands={name: {"truth": 1.0, "has_variance": False, "optional": True} for name in _FINDINGS},
    config={"n_reps": 1, "grid": {"kind": list(map(str, Kind))}},
)
