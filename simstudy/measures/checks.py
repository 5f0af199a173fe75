"""Claims about a study's results, each put as figures that must lie within limits."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats, Ints
from simstudy.measures.verdict import MIN_REPS
from simstudy.study.request import Request

_DRAWS = 100
COLUMNS = ["check", "claim", "figure", "limits", "value", "mcse", "within", "outcome"]


class _Absent(Exception):
    """The run lacks an arm or cells that a figure needs."""


class Values:
    """A run's measures, for a figure to be computed from."""

    def __init__(self, request: Request, summary: pd.DataFrame, timing: pd.DataFrame) -> None:
        self.n_reps = request.n_reps
        self.arms_used: set[str] = set()
        self._summary, self._timing = summary.reset_index(drop=True), timing
        self._value, self._mcse = summary["value"].to_numpy(), summary["mcse"].to_numpy()
        self._groups: dict[Any, Any] = self._summary.groupby(["method", "measure"]).indices
        self._rows: dict[str, Ints] = {}
        self._rng: np.random.Generator | None = None

    def __call__(self, method: str, measure: str, **where: Any) -> Floats:
        """One for each cell and estimand. `where` narrows those, by a value or a function."""
        at = self._find(method, measure, where)
        noise = self._rng.standard_normal(len(at)) * self._mcse[at] if self._rng else 0.0
        return self._value[at] + noise

    def mcse(self, method: str, measure: str, **where: Any) -> Floats:
        return self._mcse[self._find(method, measure, where)]

    def _find(self, method: str, measure: str, where: dict[str, Any]) -> Ints:
        self.arms_used.add(method)
        address = repr((method, measure, where))
        if address not in self._rows:
            rows = self._summary.iloc[self._groups.get((method, measure), [])]
            for name, wanted in where.items():
                rows = rows[wanted(rows[name]) if callable(wanted) else rows[name] == wanted]
            self._rows[address] = rows.index.to_numpy()
        if not len(self._rows[address]):
            raise _Absent
        return self._rows[address]

    def impute_seconds(self, method: str) -> float:
        self.arms_used.add(method)
        if method not in set(self._timing["method"]):
            raise _Absent
        return float(self._timing.loc[self._timing["method"] == method, "impute_seconds"].sum())

    def figure(self, statistic: Callable[["Values"], float]) -> tuple[float, float]:
        """Its value, and its SD when each measure is moved, independently, by its own error."""
        self.arms_used, self._rng = set(), None
        with np.errstate(all="ignore"):
            value, self._rng = float(statistic(self)), np.random.default_rng(0)
            return value, float(np.std([statistic(self) - value for _ in range(_DRAWS)], ddof=1))


@dataclass(frozen=True)
class Condition:
    """A figure and the limits within which it must lie. Without limits, it is only reported.

    `noise_biased` marks a figure that noise itself shifts, such as a median absolute value.
    A `clear` one must be two Monte Carlo errors inside its limits. That suits a claim of direction
    alone, which would otherwise hold half of the time where there is no effect.
    """

    figure: str
    statistic: Callable[[Values], float]
    low: float = -math.inf
    high: float = math.inf
    noise_biased: bool = False
    clear: bool = False

    @property
    def limits(self) -> str:
        if math.isinf(self.low):
            text = "none" if math.isinf(self.high) else f"at most {self.high:g}"
        elif math.isinf(self.high):
            text = f"at least {self.low:g}"
        else:
            text = f"{self.low:g} to {self.high:g}"
        return f"{text}, by 2 errors" if self.clear else text


@dataclass(frozen=True)
class Check:
    """`cells` is how many cells the limits were set for."""

    name: str
    claim: str
    conditions: Sequence[Condition]
    cells: int = 1


def evaluate(
    checks: Sequence[Check], request: Request, summary: pd.DataFrame, timing: pd.DataFrame
) -> pd.DataFrame:
    """A row for each condition. Its outcome is `holds`, `fails`, `reported`, or why `undecided`.

    A run below the published size decides only what is two Monte Carlo errors clear of its limits,
    and nothing that is biased by noise.
    """
    values = Values(request, summary, timing)
    rows = [row for check in checks for row in _rows(check, request, values)]
    return pd.DataFrame(rows, columns=COLUMNS)


def _rows(check: Check, request: Request, values: Values) -> Iterator[tuple[Any, ...]]:
    for condition in check.conditions:
        named = check.name, check.claim, condition.figure, condition.limits
        try:
            value, mcse = values.figure(condition.statistic)
        except _Absent:
            yield *named, math.nan, math.nan, None, "undecided: not in this run"
            continue
        margin = min(abs(value - condition.low), abs(value - condition.high))
        near = not margin > 2 * mcse
        within = condition.low <= value <= condition.high and not (condition.clear and near)
        unclear = request.n_reps < MIN_REPS or condition.noise_biased or near
        changed = any(not arm.as_published for arm in request.arms if arm.name in values.arms_used)
        if condition.limits == "none":
            outcome = "reported"
        elif changed or not request.design_as_published:
            outcome = "undecided: the design or an arm was changed"
        elif len(request.cells) < check.cells:
            outcome = "undecided: too few cells"
        elif math.isnan(value) or (unclear and request.n_reps < request.paper_reps):
            outcome = "undecided: too few replications"
        else:
            outcome = "holds" if within else "fails"
        yield *named, value, mcse, within, outcome
