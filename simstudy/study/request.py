"""The description of one run: its cells, its arms and its size."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from llvmlite.binding import get_host_cpu_name

import simstudy

SEES_DELETED = "sees deleted values"
AND = " and "

SHARED_REP = range(1)
"""Replication 0. It counts in no result, and lets `merge` compare shards, as each computes it."""


@dataclass(frozen=True)
class CellEntry:
    """A cell's factor levels and its key in the store. `unsuited` arms do not run in it."""

    levels: dict[str, Any]
    key: str
    unsuited: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ArmEntry:
    """An arm and its key in the store, which is made from `parts`: its settings, m and code."""

    name: str
    key: str
    parts: dict[str, Any]
    as_published: bool


@dataclass(frozen=True)
class Request:
    """One run's cells, arms and size. With a cell's levels, `parts` makes up that cell's key.

    `shard` is [i, n], and `recipe` is what `replay` needs to make the same plan again.
    `presentation` says where the published values and the measures that a YAML names are.
    `scores` has each score's key in the store, by its name.
    """

    command: str
    started: str
    versions: dict[str, str]
    scenario: str
    study: str | None
    n_reps: int
    parts: dict[str, Any]
    cells: list[CellEntry]
    arms: list[ArmEntry]
    reference: str | None
    paper_reps: int
    design_as_published: bool
    reference_as_published: bool
    shard: list[int] | None = None
    target_mcse: dict[str, float] = field(default_factory=dict)
    recipe: dict[str, Any] | None = None
    description: str = ""
    presentation: dict[str, Any] = field(default_factory=dict)
    scores: dict[str, str] = field(default_factory=dict)

    @classmethod
    def now(cls, **entries: Any) -> "Request":
        started = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
        return cls(started=started, versions=dict(versions_here()), **entries)

    @property
    def factors(self) -> list[str]:
        return list(self.cells[0].levels)

    @property
    def store_keys(self) -> list[str]:
        """The keys of its cells, and then those of its arms."""
        return [cell.key for cell in self.cells] + [arm.key for arm in self.arms]

    def reps(self, position: int) -> range:
        """The replications asked for in the cell at a position.

        A shard has a stretch of every cell, as cells differ in cost. The longer stretches go round.
        """
        i, n = self.shard or (1, 1)
        size, extra = divmod(self.n_reps, n)
        turn = (i - 1 - position * extra) % n
        start = 1 + turn * size + min(turn, extra)
        return range(start, start + size + (turn < extra))


@cache
def versions_here() -> dict[str, str]:
    """The software and the type of CPU on which the last digits of a result depend."""
    libraries = "numpy", "scipy", "numba", "pandas", "scikit-learn", "statsmodels"
    return {
        "simstudy": simstudy.__version__,
        "python": platform.python_version(),
        **{name: version(name) for name in libraries},
        "machine": f"{platform.machine()} {get_host_cpu_name()}",
    }


def joined_versions(*machines: Mapping[str, str]) -> dict[str, str]:
    """The versions of several machines, as '2.1 and 2.2' where they differ."""
    found: dict[str, set[str]] = {}
    for versions in machines:
        for name, text in versions.items():
            found.setdefault(name, set()).update(text.split(AND))
    return {name: AND.join(sorted(values)) for name, values in found.items()}
