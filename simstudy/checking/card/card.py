"""All that a scorecard found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simstudy.checking.card.cases import FAILS, INFERENCE, NOT_RUN, SKIPPED, UNDECIDED, VALID
from simstudy.checking.card.conduct import Conduct
from simstudy.checking.card.ranks import judged, mean_ranks, ratios
from simstudy.checking.card.selection import Selection
from simstudy.measures.scores.study import BUILT_IN

COLUMNS = ["part", "design", "method", "measure", "value", "mcse"]
_MEASURES = {
    "inference": [VALID, *INFERENCE, "n_reps", "n_failed"],
    "fidelity": [*BUILT_IN, "n_reps"],
    "cost": ["seconds", "rows"],
}


@dataclass(frozen=True)
class Card:
    """`entrants` are the methods that were to be judged, and `settings` describes every method."""

    selection: Selection
    entrants: Sequence[str]
    cases: pd.DataFrame
    conduct: Mapping[str, Conduct]
    settings: Mapping[str, str]
    seed: int
    versions: Mapping[str, str]

    @property
    def methods(self) -> list[str]:
        return list(self.cases["method"].unique())

    @property
    def reference(self) -> str:
        return self.selection.baselines[0]

    def count(self, method: str, *statuses: str) -> int:
        """The designs of the inference on which the method has one of these statuses."""
        rows = judged(self.cases)
        return int(((rows["method"] == method) & rows["status"].isin(statuses)).sum())

    def n_judged(self, method: str) -> int:
        return self.count(method, VALID, FAILS, UNDECIDED, NOT_RUN)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        return mean_ranks(self.cases)

    @cached_property
    def energy(self) -> pd.DataFrame:
        return ratios(self.cases, "energy", self.reference)

    @cached_property
    def rmse(self) -> pd.DataFrame:
        return ratios(judged(self.cases), "rmse_ratio", self.reference)

    @cached_property
    def time(self) -> pd.DataFrame:
        """Over the tables of growing size, or over all designs for a method that takes none."""
        growing = ratios(self.cases[self.cases["cost"]], "seconds", self.reference)
        return growing.combine_first(ratios(self.cases, "seconds", self.reference))

    @cached_property
    def table(self) -> pd.DataFrame:
        """scorecard.csv."""
        return pd.DataFrame(self._rows(), columns=COLUMNS)

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for method, conduct in self.conduct.items():
            for promise, kept in conduct.kept.items():
                yield "contract", "contract", method, promise, float(kept), np.nan
        for part, measures in _MEASURES.items():
            for case in self.cases[self.cases[part]].to_dict("records"):
                case[VALID], keys = float(case["status"] == VALID), (case["design"], case["method"])
                if case["status"] == SKIPPED:
                    continue
                for name in (name for name in measures if pd.notna(case[name])):
                    yield part, *keys, name, float(case[name]), case.get(f"{name}_mcse", np.nan)
