"""All measures of one arm in one cell, in long form."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from simstudy.measures.contrasts import CONTRASTS, VALIDITY, Contrasted
from simstudy.measures.performance import REJECTION, Measure, Replications, rejection


def summarise(
    arm: Replications,
    reference: Replications | None,
    measures: Mapping[str, Measure],
    against_full: bool = False,
) -> pd.DataFrame:
    """estimand, measure, value, mcse and n_reps. What cannot be computed is missing.

    `against_full` says that the reference has the data before any value was deleted.
    """
    estimands, n = arm.estimands, len(arm.reps)
    nothing = np.full(len(estimands.names), np.nan)
    results: dict[str, Contrasted] = {}
    with np.errstate(all="ignore"):
        for name, measure in measures.items():
            value, mcse = measure.compute(arm) if n else (nothing, nothing)
            results[name] = value, mcse, n
        if reference is not None:
            names = (name for name in CONTRASTS if against_full or name not in VALIDITY)
            results |= {name: CONTRASTS[name](arm, reference) for name in names}
    rows = [
        (estimand.name, name, value[k], mcse[k], count)
        for k, estimand in enumerate(estimands.each)
        for name, (value, mcse, count) in results.items()
        if name not in measures or measures[name].applies(estimand)
    ]
    rows += [(name, REJECTION, *rejection(p)) for name, p in arm.p_values.items()]
    return pd.DataFrame(rows, columns=["estimand", "measure", "value", "mcse", "n_reps"])
