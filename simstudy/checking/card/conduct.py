"""What the contract's study found of each imputer, and which designs it therefore skips."""

from dataclasses import dataclass, field

import pandas as pd

from simstudy.checking.card.promises import DECLARED, IMPUTES, READS
from simstudy.checking.contract import PROMISES
from simstudy.data.table import Kind, Table
from simstudy.reporting.results import Results

FINISHES = "finishes"
"""The promise not to crash or to run out of time."""


@dataclass(frozen=True)
class Conduct:
    """`kept` is by promise, and `faults` are sentences. The two sets have the kinds of column on
    which it raises an error: where they are incomplete, and even where they are complete."""

    kept: dict[str, bool] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    not_imputed: frozenset[str] = frozenset()
    not_read: frozenset[str] = frozenset()

    def objection(self, table: Table) -> str:
        for j, column in enumerate(table.columns):
            if j in table.gaps and column.kind in self.not_imputed:
                return f"it raises an error on {column.kind} columns"
            if column.kind in self.not_read:
                return f"it raises an error on {column.kind} predictors"
        return ""


def conduct_of(results: Results, name: str) -> Conduct:
    """As in `check`, an imputer that names its kinds is held to them. One that does not is excused
    from those on which it raises, unless that is all of them."""
    rows, events, lost = (
        frame[frame["method"] == name]
        for frame in (results.estimates, results.events, results.failures)
    )
    found = rows.pivot(index="kind", columns="estimand", values="estimate")
    found = found.reindex(columns=[DECLARED, IMPUTES, READS, *PROMISES])
    raising, working = (set(found.index[found[IMPUTES] == value]) for value in (0, 1))
    excused = raising if working and found[DECLARED].all() else set()
    kept = {FINISHES: lost.empty and len(found) == len(Kind)}
    kept |= {name: bool(found[name].min()) for name in PROMISES if found[name].count()}
    if raising - excused:
        kept[PROMISES[0]] = False
    faults = [*_lost(lost), *events.loc[~events["kind"].isin(excused), "event"].unique()]
    not_read = found.index[(found[READS] == 0) & (Kind.CONTINUOUS in working)]
    return Conduct(kept, faults, frozenset(excused), frozenset(not_read))


def _lost(failures: pd.DataFrame) -> list[str]:
    return [
        f"On a small table it {mishap(stage, error)}."
        for stage, error in failures[["stage", "error"]].drop_duplicates().to_numpy()
    ]


def mishap(stage: str, error: str) -> str:
    """A failed replication, as it follows the word "it"."""
    words = {"timeout": "hung or was too slow", "crash": "crashed"}.get(stage, "failed")
    return f"{words} ({' '.join(error.split())[:200].rstrip('.')})"
