"""A score's mean over the replications, and its paired difference from another arm's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simstudy.measures.performance import mean

DIFFERENCE = ["reference", "difference", "difference_mcse"]


def summarise_score(by_arm: Mapping[str, pd.Series], reference: str | None) -> list[dict[str, Any]]:
    """A row for each arm, from its values by replication.

    If the `reference` has no value, the differences are from the first arm that has.
    """
    known = {arm: values.dropna() for arm, values in by_arm.items()}
    base = min(known, key=lambda arm: (known[arm].empty, arm != reference))
    rows = []
    for arm, values in known.items():
        paired = _mean((values - known[base]).dropna()) if arm != base else (np.nan, np.nan)
        numbers = dict(
            zip(["value", "mcse", *DIFFERENCE], [*_mean(values), base, *paired], strict=True)
        )
        rows.append({"method": arm, "n_reps": len(values), **numbers})
    return rows


def _mean(values: pd.Series) -> tuple[float, float]:
    if values.empty:
        return np.nan, np.nan
    with np.errstate(invalid="ignore"):  # A user's score may be infinite.
        value, mcse = mean(values.to_numpy(float)[:, None])
    return float(value[0]), float(mcse[0])
