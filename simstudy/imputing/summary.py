"""What was done to each column, and how that is printed."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.base.console import counted
from simstudy.data.table import Kind
from simstudy.imputing.frames import CompletedFrames

_DROPPED = re.compile(r"(.*: (?:.*, dropped|dropped collinear predictor|chose)) (.*)", re.S)


@dataclass(frozen=True)
class Summary:
    """What was done to each column.

    `kinds` are those that the imputer saw, and `set_aside` says why it did not see a column.
    """

    title: str
    columns: pd.DataFrame
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    set_aside: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, int] = field(default_factory=dict)
    traces: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_tables(cls, frames: CompletedFrames) -> "Summary":
        return cls(f"{title(frames)}, made elsewhere", counts(frames)[["imputed"]])

    def __str__(self) -> str:
        table = self.columns.reset_index()
        cells = [_aligned(name, table[name]) for name in table]
        lines = [self.title, "", *("  ".join(row).rstrip() for row in zip(*cells, strict=True))]
        sections = {
            "Choices": self._events(chosen=True),
            "Fallbacks": self._events(chosen=False),
            "Warnings": self.warnings,
        }.items()
        for heading, notes in sections:
            if notes:
                lines += ["", f"{heading}:", *(f"  {note}" for note in notes)]
        return "\n".join(lines)

    def _events(self, chosen: bool) -> list[str]:
        """A line for each event, but one for all that a column chose, or lost for one cause."""
        groups = defaultdict(list)
        for event, times in self.events.items():
            if (": chose " in event) != chosen or f"{event}." in self.warnings:
                continue
            match = _DROPPED.fullmatch(event)
            start, rest = (match[1], f"{match[2]} ") if match else (event, "")
            groups[start].append(f"{rest}({times}×)")
        return [f"{start} {', '.join(parts)}" for start, parts in groups.items()]


def title(frames: CompletedFrames) -> str:
    n, p = frames.base.shape
    return f"{counted(frames.m, 'imputation')} of {counted(n, 'row')} × {counted(p, 'column')}"


def counts(frames: CompletedFrames) -> pd.DataFrame:
    """Each column's missing and imputed cells."""
    imputed = [len(frames.cells[name].rows) if name in frames.cells else 0 for name in frames.names]
    return pd.DataFrame(
        {"missing": frames.base.isna().sum().to_numpy(), "imputed": imputed},
        index=pd.Index(frames.names, name="column"),
    )


def _aligned(name: object, values: pd.Series) -> list[str]:
    if values.dtype.kind == "f":
        values = values.map("{:.4g}".format, na_action="ignore").fillna("")
    texts = [" ".join(str(value).splitlines()) for value in (name, *values)]
    width = max(map(len, texts))
    return [t.rjust(width) if values.dtype.kind == "i" else t.ljust(width) for t in texts]
