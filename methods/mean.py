"""The mean of the observed values. Improper, and biased for all but a mean under MCAR.

Shepherd and Chen (2025).
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression

from ._families.support import NUMERIC


@dataclass(frozen=True)
class Mean:
    kinds: ClassVar[frozenset[Kind]] = NUMERIC
    deterministic: ClassVar[bool] = True
    proper: ClassVar[bool] = False

    def fit(self, regression: Regression) -> Draw:
        values = np.full(len(regression.x_mis), regression.y.mean())
        return lambda rng: values


METHOD = Mean
