"""The rows that one of `adaptive`'s models is fitted to, and those that it imputes."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from simstudy.base.arrays import Bools, Floats
from simstudy.imputers.protocols import Regression
from simstudy.numerics.kernels.vectors import by_variable

Part = Literal["weights", "terms", "local_residuals", "scale", "spread"]


@dataclass(frozen=True)
class Sample:
    """The predictors of the `observed` and the `missing` rows, as terms × rows."""

    regression: Regression
    observed: Floats
    missing: Floats
    without: Part | None

    @classmethod
    def of(cls, regression: Regression, without: Part | None) -> Self:
        """An imputed predictor counts only as far as its own observed range. Every input is then
        bounded by real data, so columns cannot drive each other outwards."""
        lowest, highest = regression.scales().T[2:, :, None]
        missing = by_variable(regression.x_mis).clip(lowest, highest)
        return cls(regression, by_variable(regression.x_obs), missing, without)

    def among(self, rows: Bools) -> Self:
        return replace(self, observed=self.observed.compress(rows, axis=1))

    def weights(self, rng: np.random.Generator) -> Floats:
        """The Bayesian bootstrap: an Exp(1) weight for each observed row."""
        n = self.observed.shape[1]
        return np.ones(n) if self.without == "weights" else np.asarray(rng.standard_exponential(n))
