"""Bootstrap samples of a regression's observed rows."""

import numpy as np

from simstudy.base.arrays import Ints
from simstudy.imputers.protocols import Regression

_TRIES = 20


def spanning_sample(regression: Regression, rng: np.random.Generator) -> Ints:
    """Rows drawn with replacement, with more distinct ones than terms, so that residuals remain."""
    n, p = regression.x_obs.shape
    for _ in range(_TRIES):
        rows = rng.integers(n, size=(n,))
        if np.count_nonzero(np.bincount(rows)) > p:
            return rows
        regression.report("too few distinct rows in a bootstrap sample, so drawn again")
    return np.arange(n)
