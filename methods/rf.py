"""A donor from the recipient's leaves in a random forest.

Shepherd and Chen (2025), with mice's settings. Each imputation grows its own `trees` on bootstrap
samples, trying √p predictors at each split. The observed rows in a recipient's leaves are pooled,
and one of them is copied.

Pooling favours large leaves, and so halves the share of a rare level. So a categorical column takes
its donor from the leaf of one random tree, unless `pool="always"`.
"""

from dataclasses import dataclass
from math import isqrt
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ._donors.trees import Grower, Leaves


@dataclass(frozen=True)
class Rf(ColumnMethod):
    trees: PositiveInt = 10
    pool: Literal["numbers", "always"] = "numbers"

    traits = Traits("Doove, van Buuren and Dusseldorp (2014)")

    def fit(self, regression: Regression) -> Draw:
        grower, rows = Grower(regression), np.arange(len(regression.y))

        def draw(rng: np.random.Generator) -> Floats:
            _, leaves = grower.forest(rows, self.trees, isqrt(grower.n_predictors), rng)
            donors, wanted = Leaves(leaves[:, : grower.n], rows), leaves[:, grower.n :]
            if grower.categorical and self.pool == "numbers":
                tree = rng.integers(self.trees, size=len(regression.x_mis))
            else:
                pooled = donors.sizes[wanted].cumsum(axis=0)
                tree = (pooled <= rng.integers(pooled[-1])).sum(axis=0)
            return regression.y[donors.pick(wanted[tree, np.arange(len(tree))], rng)]

        return draw


METHOD = Rf
