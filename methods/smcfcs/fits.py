"""Drawing the coefficients of a model that was fitted by maximum likelihood."""

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import Regression
from simstudy.numerics.models.levels import Multinomial, ProportionalOdds
from simstudy.numerics.models.logit import LogitFit
from simstudy.numerics.models.newton import LikelihoodFit


def drawn(
    fit: LikelihoodFit | LogitFit | Multinomial | ProportionalOdds,
    regression: Regression,
    rng: np.random.Generator,
) -> Floats:
    """A draw of the coefficients. Without a maximum their variance is unbounded."""
    regression.start = fit.coef
    regression.report_aliased(fit.aliased)
    if fit.converged:
        return fit.draw(rng)
    regression.report("fit did not converge, so its coefficients were not drawn")
    return fit.coef
