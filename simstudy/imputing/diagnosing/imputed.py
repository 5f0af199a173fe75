"""What the diagnostics see of an imputed column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.base.arrays import Floats, Ints
from simstudy.data.table import Column


@dataclass(frozen=True)
class ImputedColumn:
    """`imputed` is m × cells, and `trace` is chains × iterations × (mean, SD).

    Levels are held as their positions. `to_dates` turns a date column's numbers back into dates.
    """

    column: Column
    observed: Floats
    imputed: Floats
    trace: Floats | None = None
    to_dates: Callable[[Floats], ArrayLike] | None = None

    @property
    def name(self) -> str:
        return self.column.name

    def counts(self, codes: Floats) -> Ints:
        return np.bincount(codes.ravel().astype(int), minlength=len(self.column.levels))


def level_counts(columns: Sequence[ImputedColumn]) -> pd.DataFrame:
    """For each level, its observed count and its mean count in an imputation, and their shares."""
    rows = []
    for c in (c for c in columns if c.column.categorical):
        observed, imputed = c.counts(c.observed), c.counts(c.imputed) / len(c.imputed)
        shares = observed / max(observed.sum(), 1), imputed / imputed.sum()
        rows += [
            (c.name, *row) for row in zip(c.column.levels, observed, imputed, *shares, strict=True)
        ]
    names = ["column", "level", "observed", "imputed", "observed_share", "imputed_share"]
    return pd.DataFrame(rows, columns=names).set_index(names[:2])
