"""The level that one random tree of a forest gives, for a categorical column.

Shepherd and Chen (2025), after the R package CALIBERrfimpute. Each imputation takes a bootstrap
sample of the observed rows and fully grows `trees` on samples of that, trying √p predictors at each
split. A leaf stays mixed where rows have the same predictors. It then gives the level of a random
one of its rows, and not its commonest, which would leave out the rare levels.
"""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.data.table import CATEGORICAL
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ._donors.trees import Grower, Leaves


@dataclass(frozen=True)
class RfCat(ColumnMethod):
    trees: PositiveInt = 10

    traits = Traits("Shah et al. (2014)", kinds=CATEGORICAL)

    def fit(self, regression: Regression) -> Draw:
        grower, n = Grower(regression), len(regression.y)
        missing = n + np.arange(len(regression.x_mis))

        def draw(rng: np.random.Generator) -> Floats:
            rows = rng.integers(n, size=n)
            samples, leaves = grower.forest(rows, self.trees, isqrt(grower.n_predictors), rng)
            donors = Leaves(np.take_along_axis(leaves, rows[samples], axis=1), rows[samples])
            tree = rng.integers(self.trees, size=len(missing))
            return regression.y[donors.pick(leaves[tree, missing], rng)]

        return draw


METHOD = RfCat
