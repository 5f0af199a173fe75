"""Drawing the coefficients of a model that was fitted by maximum likelihood."""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import Regression
from simstudy.numerics.models.logit import LogitFit
from simstudy.numerics.models.newton import LikelihoodFit

TOLERANCE = 1e-4
"""The last Newton step is under 0.01 standard errors, and leaves an error near its square."""


def drawn(
    fit: LikelihoodFit | LogitFit, regression: Regression, rng: np.random.Generator
) -> Floats:
    """A draw from N(MLE, inverse information). Without a maximum that variance is unbounded."""
    regression.start = fit.coef
    regression.report_aliased(fit.aliased)
    if fit.converged:
        return fit.draw(rng)
    regression.report("fit did not converge, so its coefficients were not drawn")
    return fit.coef
