"""The summary in forms that have no units, so that all estimands can share an axis."""

from dataclasses import dataclass

import numpy as np

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Floats, Ints
from simstudy.reporting.results import Results

Z = 1.96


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

    def __init__(self, results: Results) -> None:
        request, summary = results.request, results.summary
        self.request, self.arms = request, [arm.name for arm in request.arms]
        self.cases = [(c, name) for c, truths in enumerate(results.truths) for name in truths]
        self.varying = [f for f in request.factors if len({c.levels[f] for c in request.cells}) > 1]
        case_of = {
            (*request.cells[c].levels.values(), name): k for k, (c, name) in enumerate(self.cases)
        }
        keys = zip(*(summary[key].tolist() for key in (*request.factors, "estimand")), strict=True)
        case = np.array([case_of[key] for key in keys])
        arm = np.array([self.arms.index(name) for name in summary["method"].tolist()])
        measure = summary["measure"].to_numpy()
        numbers = np.array([summary[name].to_numpy(float) for name in ("value", "mcse", "n_reps")])

        def measured(name: str) -> Floats:
            table, rows = np.full((3, len(self.cases), len(self.arms)), np.nan), measure == name
            table[:, case[rows], arm[rows]] = numbers[:, rows]
            return np.where(np.isfinite(table), table, np.nan)

        reference = request.reference or self.arms[0]
        bias, error, n = measured("bias")
        rmse = measured("rmse")[0]
        with np.errstate(all="ignore"):
            # The error of the bias is S/√n, and that of b = bias/S is √((1 + b²/2)/n).
            b = bias / np.where(error > 1e-12 * np.abs(measured("mean")[0]), error * n**0.5, np.nan)
            self.bias = Score("Bias / SD", b, np.sqrt((1 + b**2 / 2) / n), 0, (-4, 4))
            ratio = rmse / rmse[:, [self.arms.index(reference)]] + 0 * b
        ratio[~(np.isfinite(ratio) & (ratio > 0))] = np.nan
        self.rmse = Score(f"rMSE / that of {reference}", ratio, np.nan * ratio, 1, (0, 4))

        def score(title: str, name: str, target: float, limits: tuple[float, float]) -> Score:
            value, mcse, _ = measured(name)
            return Score(title, value, mcse, target, limits)

        self.coverage = score("Coverage", "coverage", LEVEL, (0, 1))
        self.se = score("Error of the model SE (%)", "relerror", 0, (-100, 200))
        self.precision = score("Gain in precision (%)", "relprec", 0, (-100, 300))

    def label(self, case: int) -> str:
        position, estimand = self.cases[case]
        levels = self.request.cells[position].levels
        return ", ".join([estimand, *(f"{factor} = {levels[factor]}" for factor in self.varying)])

    def choose(self, most: int) -> tuple[Ints, str]:
        """A fair choice of cases that has the worst among them, and a sentence that says so.

        If any cases have intervals, the others are chosen only where all fit.
        """
        lowest = np.fmin.reduce(self.coverage.value, axis=1)
        worst, by = lowest, "lowest coverage"
        furthest = np.fmax.reduce(np.abs(self.bias.value), axis=1)
        usable = np.flatnonzero(np.isfinite(lowest) | np.isfinite(furthest))
        if len(usable) <= most:
            return usable, ""
        if np.isnan(lowest).all():
            worst, by = -furthest, "largest bias"
        order = np.argsort(worst, kind="stable")[: np.isfinite(worst).sum()]
        chosen = np.unique(order[np.linspace(0, len(order) - 1, most).round().astype(int)])
        cases = "estimands" if len(self.request.cells) == 1 else "pairs of estimand and cell"
        others = ", and others at even ranks from there to the best" * (len(chosen) > 1)
        return chosen, (
            f" Shown are {len(chosen)} of {len(self.cases):,} {cases}: the one with the {by} in "
            f"any arm{others}."
        )
