"""Which studies and baselines a scorecard has at each size: conf/scorecard.yaml."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from simstudy.base.errors import unknown
from simstudy.base.sources import ROOT


@dataclass(frozen=True)
class Study:
    """A scenario with the card's overrides. It counts towards these `parts` of the card.

    `finite` marks a population that is one real table. Its chance features bias even a right method
    by a part of an SD, so the margin for bias is wider there.
    """

    scenario: str
    name: str
    about: str | Mapping[str, str]
    seconds: float
    n_reps: int
    parts: Sequence[str] = ("inference",)
    grid: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, Any] = field(default_factory=dict)
    scores: Sequence[str] = ()
    finite: bool = False

    def design(self, levels: Mapping[str, Any]) -> str:
        return self.name.format_map(levels)

    def description(self, levels: Mapping[str, Any]) -> str:
        if isinstance(self.about, str):
            return self.about.format_map(levels)
        return self.about[self.design(levels)]


@dataclass(frozen=True)
class Selection:
    """A method may take `minutes` in all, and `timeout` seconds for one replication."""

    size: str
    baselines: Sequence[str]
    m: int
    minutes: float
    timeout: float
    studies: Sequence[Study]

    def at_most(self, n_reps: int) -> "Selection":
        studies = [replace(study, n_reps=min(study.n_reps, n_reps)) for study in self.studies]
        return replace(self, studies=studies)


def select(size: str) -> Selection:
    config = yaml.safe_load((ROOT / "conf" / "scorecard.yaml").read_bytes())
    if size not in list(sizes := config["sizes"]):
        raise unknown("size", size, sizes)
    studies = []
    for entry in (entry for entry in config["studies"] if entry.get(size)):
        shared = {key: value for key, value in entry.items() if key not in sizes}
        grid = entry.get("grid", {}) | entry[size].get("grid", {})
        studies.append(Study(**shared | entry[size] | {"grid": grid}))
    return Selection(size, config["baselines"], config["m"], studies=studies, **sizes[size])
