"""The mean of the observed values. Improper, and biased for all but a mean under MCAR.

Shepherd and Chen (2025).
"""

from dataclasses import dataclass

import numpy as np

from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ._families.support import NUMERIC


@dataclass(frozen=True)
class Mean(ColumnMethod):
    traits = Traits("Wilks (1932)", kinds=NUMERIC, deterministic=True, proper=False, predicts=False)

    def fit(self, regression: Regression) -> Draw:
        values = np.full(len(regression.x_mis), regression.y.mean())
        return lambda rng: values


METHOD = Mean
