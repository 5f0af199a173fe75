"""Ordering arms: honest intervals first, and then the smallest error. Width never counts."""

from typing import Any

import numpy as np

from simstudy.analysis.pooling.rubin import LEVEL
from simstudy.base.arrays import Bools, Floats
from simstudy.measures.overall import COVERAGE, SCORES, Overall

MEAN_COVERAGE = 0.925
"""The least mean coverage that passes: the lower end of Bradley's (1978) liberal criterion."""
LOWEST_COVERAGE = 0.9
"""No single estimand may be shown to fall below this."""
RISK = 0.05
"""Of each one-sided test on which a status rests."""
MOST_FAILED = 0.05
"""An arm that fails more often is scored on a selection of the data sets."""
APART = 2.0
"""Two arms differ if their paired difference exceeds this many Monte Carlo errors."""

TIERS = {"covers": 0, "no intervals": 0, "undecided": 1, "undercovers": 2, "fails often": 3}
_RMSE = SCORES.index("rmse")


def rank(
    names: list[str], scores: Overall, failed: Floats, yardstick: Bools, reference: str | None
) -> list[dict[str, Any]]:
    """A row for each arm, the best first. `failed` is a share. A `yardstick` gets no rank.

    Arms that cover are ordered by rMSE, and the others after them by coverage, of which more than
    the nominal level is no merit. An arm's rank is one more than the number that are clearly ahead
    of it, so arms can share a rank. If the reference has no scores, the first arm that has takes
    its place.
    """
    arms, (rmse, coverage) = range(len(names)), scores.value[[_RMSE, COVERAGE]]
    base = min(arms, key=lambda a: (np.isnan(rmse[a]), names[a] != reference))
    status = np.where(yardstick, "yardstick", _statuses(scores, failed)).tolist()
    tier = np.array([TIERS.get(word, np.inf) for word in status])
    order = np.lexsort([rmse, np.where(tier == 0, 0, -np.minimum(coverage, LEVEL)), tier])
    numbers, rows = _numbers(scores, base), []
    for a in order:
        difference, mcse = scores.against(a)
        differs = np.abs(difference) > APART * mcse + 1e-12
        same = ~differs[_RMSE] & ~differs[COVERAGE] & np.isfinite(tier + tier[a])
        if tier[a] == 0:
            better = differs[_RMSE] & (difference[_RMSE] < 0)
        else:
            better = differs[COVERAGE] & (difference[COVERAGE] > 0) & (coverage[a] < LEVEL)
        ahead = (tier < tier[a]) | ((tier == tier[a]) & better)
        if status[a] == "undecided":  # Two equal arms can fall on either side of the line.
            ahead &= ~same
        rows.append(
            {
                "rank": 1 + int(ahead.sum()) if np.isfinite(tier[a]) else None,
                "method": names[a],
                "status": status[a],
                **{name: values[a] for name, values in numbers.items()},
                "reference": names[base],
                "cannot_tell_from": [names[b] for b in order if same[b] and b != a],
            }
        )
    return sorted(rows, key=lambda row: row["rank"] or np.inf)


def _statuses(scores: Overall, failed: Floats) -> np.ndarray:
    coverage, mcse = scores.value[COVERAGE], scores.mcse[COVERAGE]
    one_is_low = scores.chance_of_lowest(LOWEST_COVERAGE) < RISK
    cases = {
        "too few results": np.isnan(scores.value[_RMSE]),
        "fails often": failed > MOST_FAILED,
        "no intervals": np.isnan(coverage),
        "undercovers": (coverage + APART * mcse < MEAN_COVERAGE) | one_is_low,
        "undecided": scores.least_coverage(RISK) < MEAN_COVERAGE,
    }
    return np.select(list(cases.values()), list(cases), "covers")


def _numbers(scores: Overall, reference: int) -> dict[str, Floats]:
    """rMSE and width have units, so only their ratios to the reference's mean anything."""
    difference, error = scores.against(reference)
    columns: dict[str, Floats] = {}
    for s, name in enumerate(SCORES):
        if name in ("rmse", "width"):
            ratio = np.exp(difference[s])
            columns |= {f"{name}_ratio": ratio, f"{name}_ratio_mcse": ratio * error[s]}
        else:
            columns |= {name: scores.value[s], f"{name}_mcse": scores.mcse[s]}
            columns |= {f"{name}_diff": difference[s], f"{name}_diff_mcse": error[s]}
    return columns | {"chance_bias": scores.chance_bias, "lowest_coverage": scores.lowest}
