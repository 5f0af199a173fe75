"""Logistic regression, for a binary column.

van Buuren et al. (2006), Appendix A. It is `polyreg` with two levels, and has the same settings.
With `match=True` each recipient copies the donor whose x'β is closest to its own, for the drawn β.

`sir=True` is the appendix's improvement for small samples (Clogg et al. 1991), in which the
posterior of β is skewed. It draws β by sampling and importance resampling, and not from a normal
approximation. The prior is the one that `augment` chooses.
"""

from dataclasses import dataclass, replace

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Kind
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.kernels.vectors import by_variable, linear_predictor
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.levels import Multinomial, blank_aliased
from simstudy.numerics.models.logit import LogitFit, fit_logit
from simstudy.numerics.models.slope_prior import slope_prior

from ._donors.matching import Donors
from ._resampling.importance import ResampledLogit
from .polyreg import Polyreg


@dataclass(frozen=True)
class Logreg(Polyreg):
    match: bool = False
    sir: bool = False

    def __post_init__(self) -> None:
        if self.sir and not self.draw:
            raise UserError("sir is a way to draw the coefficients, so it needs draw=true.")

    @property
    def traits(self) -> Traits:
        kinds = frozenset({Kind.BINARY})
        return replace(super().traits, source="Rubin (1987)", kinds=kinds, offsets=not self.match)

    def fit(self, regression: Regression) -> Draw:
        if not self.match:
            return super().fit(regression)
        fit, x_obs, x_mis = self._logit(regression)

        def draw(rng: np.random.Generator) -> Floats:
            (beta,) = fit.draw(rng) if self.draw else fit.coef
            donors = Donors(linear_predictor(x_obs, beta))
            return regression.y[donors.match(linear_predictor(x_mis, beta), 1, rng)]

        return draw

    def _logit(self, regression: Regression) -> tuple[Multinomial | LogitFit, Floats, Floats]:
        fit, x, x_mis = super()._logit(regression)
        if not self.sir:
            return fit, x, x_mis
        x, x_mis, _ = blank_aliased(x, x_mis)
        rows = self._with_prior(x, regression.y, x_mis)
        mode = fit if isinstance(fit, LogitFit) else fit_logit(*rows[:2], 2, rows[2], fit.coef)
        resampled = ResampledLogit(mode.coef, mode.root, mode.converged, *rows, regression.report)
        return resampled, x, x_mis

    def _with_prior(self, x: Floats, y: Floats, x_mis: Floats) -> tuple[Floats, Floats, Floats]:
        """x, y and weights, with the pseudo-observations that stand for the prior."""
        if self.augment == "mice":
            return augment(x, y, x_mis, 2)
        if not self.augment:
            return x, y, np.ones(len(y))
        kept, counts = x.any(axis=0), np.array([len(y) - y.sum(), y.sum()])
        contrasts, levels, weights = slope_prior(by_variable(x[:, kept]), counts)
        prior = np.zeros((len(levels), x.shape[1]))
        prior[:, kept] = contrasts.T
        return np.vstack([x, prior]), np.append(y, levels), np.append(np.ones(len(y)), weights)


METHOD = Logreg
