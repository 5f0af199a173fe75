"""What a check found, as attributes and as text."""

from dataclasses import dataclass, field

import pandas as pd

from simstudy.checking.design import MISSING, ROWS, M
from simstudy.checking.validity import KEYS, MARGINS
from simstudy.measures.margins import ERRORS


@dataclass(frozen=True, repr=False)
class Report:
    """`failures`, `notes` and `warnings` are sentences. `contract` says which promises were kept.

    `validity` has a row for each kind of column, mechanism, estimand and measure, with its value,
    mcse, the margin from low to high, and whether it passed.
    """

    name: str
    contract: dict[str, bool]
    validity: pd.DataFrame
    failures: list[str]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        promises = [
            f"  {'ok' if kept else 'FAIL':4}  {name}" for name, kept in self.contract.items()
        ]
        verdict = f"{self.name} passed." if self.passed else f"{self.name} FAILED:"
        parts = [
            ["Contract", *promises] if promises else [],
            self._validity() if len(self.validity) else [],
            ["Warnings", *(f"- {warning}" for warning in self.warnings)] if self.warnings else [],
            self.notes,
            [verdict, *(f"- {failure}" for failure in self.failures)],
        ]
        return "\n\n".join("\n".join(part) for part in parts if part)

    def _validity(self) -> list[str]:
        lines = [
            [*KEYS, *(margin.label for margin in MARGINS.values())],
            ["", "", "margin", *(f"{m.low:g} to {m.high:g}" for m in MARGINS.values())],
        ]
        for labels, rows in self.validity.groupby(KEYS, sort=False):
            numbers = zip(rows["value"], rows["mcse"], rows["passed"], strict=True)
            values = [f"{x: .3f} ± {mcse:.3f}{'' if ok else ' *'}" for x, mcse, ok in numbers]
            lines.append([*map(str, labels), *values])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return [
            f"Validity: {ROWS} rows, {MISSING:.0%} of one column missing, m = {M}",
            *("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines),
            f"  ± is the Monte Carlo error. * is beyond the margin by over {ERRORS:g} of them.",
        ]
