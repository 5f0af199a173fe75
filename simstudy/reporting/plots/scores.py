"""The summary as arrays to plot. The usual scores have no units, so estimands can share an axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats, Ints
from simstudy.reporting.performance import TITLES
from simstudy.study.request import Request

_IDEALS = {"coverage": LEVEL, "be_coverage": LEVEL, "rejection": 1 - LEVEL}
_LIMITS = dict.fromkeys([*_IDEALS, "power"], (0.0, 1.0))
_LIMITS |= {"relerror": (-100.0, 200.0), "relprec": (-100.0, 300.0)}


@dataclass(frozen=True)
class Score:
    """`value` and `mcse` are cases × arms. An axis holds `target`, and stays within `limits`."""

    title: str
    value: Floats
    mcse: Floats
    target: float
    limits: tuple[float, float]


class Scores:
    """A case is one estimand in one cell. `cases` holds the cell's position and the estimand."""

    def __init__(self, request: Request, rows: pd.DataFrame) -> None:
        self.request, self.arms = request, list(rows["method"].unique())
        keys = [*request.factors, "estimand"]
        self._case = rows.groupby(keys, sort=False).ngroup().to_numpy()
        self._arm = pd.Index(self.arms).get_indexer(pd.Index(rows["method"]))
        self._measure = rows["measure"].to_numpy()
        self._numbers = rows[["value", "mcse", "n_reps"]].to_numpy(float).T
        positions = {tuple(cell.levels.values()): c for c, cell in enumerate(request.cells)}
        self.cases = [
            (positions[tuple(levels)], estimand)
            for *levels, estimand in rows[keys].drop_duplicates().itertuples(index=False)
        ]
        self.cells = list(dict.fromkeys(c for c, _ in self.cases))
        self.varying = [f for f in request.factors if len({c.levels[f] for c in request.cells}) > 1]
        self.coverage = self.measure("coverage")
        self.bias, self.rmse = self._without_units()

    def measure(self, name: str) -> Score:
        value, mcse, _ = self._measured(name)
        limits = _LIMITS.get(name, (-np.inf, np.inf))
        return Score(TITLES.get(name, name), value, mcse, _IDEALS.get(name, 0.0), limits)

    def label(self, case: int) -> str:
        position, estimand = self.cases[case]
        levels = self.request.cells[position].levels
        return ", ".join([estimand, *(f"{factor} = {levels[factor]}" for factor in self.varying)])

    def choose(self, shown: Sequence[Score], most: int) -> tuple[Ints, str]:
        """A fair choice of the cases that have a value, with the worst, and a sentence to say so.

        If any cases have intervals, the others are chosen only where all fit.
        """
        usable = np.flatnonzero(np.any([np.isfinite(score.value) for score in shown], axis=(0, 2)))
        if len(usable) <= most:
            return usable, ""
        orders = {
            "lowest coverage": self.coverage.value,
            "largest bias": -np.abs(self.bias.value),
            **{f"lowest {score.title.lower()}": score.value for score in shown},
        }
        by = next(by for by, values in orders.items() if np.isfinite(values[usable]).any())
        worst = np.fmin.reduce(orders[by][usable], axis=1)
        order = usable[np.argsort(worst, kind="stable")[: np.isfinite(worst).sum()]]
        chosen = np.unique(order[np.linspace(0, len(order) - 1, most).round().astype(int)])
        cases = "estimands" if len(self.cells) == 1 else "pairs of estimand and cell"
        others = ", and others at even ranks from there to the best" if len(chosen) > 1 else ""
        return chosen, (
            f"Shown are {len(chosen)} of {len(self.cases):,} {cases}: the one with the {by} in "
            f"any arm{others}."
        )

    def _measured(self, name: str) -> Floats:
        """(value, mcse, n_reps) × cases × arms."""
        table, rows = np.full((3, len(self.cases), len(self.arms)), np.nan), self._measure == name
        table[:, self._case[rows], self._arm[rows]] = self._numbers[:, rows]
        return np.where(np.isfinite(table), table, np.nan)

    def _without_units(self) -> tuple[Score, Score]:
        """b = bias/S, with the error √((1 + b²/2)/n), and the rMSE over the reference's."""
        reference = self.request.reference if self.request.reference in self.arms else self.arms[0]
        (bias, error, n), rmse = self._measured("bias"), self._measured("rmse")[0]
        varies = error > 1e-12 * np.abs(self._measured("mean")[0])
        with np.errstate(all="ignore"):
            b = bias / np.where(varies, error * n**0.5, np.nan)  # The bias has the error S/√n.
            ratio = rmse / rmse[:, [self.arms.index(reference)]] + 0 * b
            ratio[~(np.isfinite(ratio) & (ratio > 0))] = np.nan
            return (
                Score("Bias / SD", b, np.sqrt((1 + b**2 / 2) / n), 0, (-4, 4)),
                Score(f"rMSE / that of {reference}", ratio, np.nan * ratio, 1, (0, 4)),
            )
