"""A random forest's prediction plus normal noise, for a continuous column.

Shepherd and Chen (2025), after the R package CALIBERrfimpute. Each imputation takes a bootstrap
sample of the observed rows and grows `trees` on samples of that, trying p/3 predictors at each
split. The variance of the noise is the out-of-bag mean squared error.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.data.table import Kind
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits

from ._donors.trees import Grower, leaf_means


@dataclass(frozen=True)
class RfCont(ColumnMethod):
    trees: PositiveInt = 10

    traits = Traits("Shah et al. (2014)", kinds=frozenset({Kind.CONTINUOUS}))

    def fit(self, regression: Regression) -> Draw:
        grower, y, n = Grower(regression), regression.y, len(regression.y)

        def draw(rng: np.random.Generator) -> Floats:
            rows = rng.integers(n, size=n)
            samples, leaves = grower.forest(rows, self.trees, grower.n_predictors // 3, rng)
            predicted = leaf_means(leaves, rows[samples], y)
            out_of_bag = np.ones(samples.shape, dtype=bool)
            np.put_along_axis(out_of_bag, samples, False, axis=1)
            times = out_of_bag.sum(axis=0)
            errors = ((predicted[:, rows] - y[rows]) * out_of_bag).sum(axis=0)[times > 0]
            if len(errors):
                variance = np.mean((errors / times[times > 0]) ** 2)
            else:
                regression.report("no row was out of bag, so the noise has the column's variance")
                variance = y.var()
            return rng.normal(predicted[:, n:].mean(axis=0), np.sqrt(variance))

        return draw


METHOD = RfCont
