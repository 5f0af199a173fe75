"""One model's fit to one table, whichever library made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simstudy.analysis.centring import centre
from simstudy.base.arrays import Bools, Floats
from simstudy.numerics.kernels.cholesky import covariance_root


@dataclass(slots=True)
class Fit:
    """Coefficients, their covariance, and their complete-data degrees of freedom.

    `parameters` are the argument of the likelihood. An `aliased` coefficient has no estimate. If
    there is one, the coefficients estimate `meaning` × β and not β. `components` are a mixed
    model's variances, which may be `singular`. `influence` has each row's influence on the
    coefficients, if it was needed.
    """

    coef: Floats
    vcov: Floats
    dfcom: Floats | float
    parameters: Floats
    aliased: Bools
    meaning: Floats | None = None
    converged: bool = True
    components: Mapping[str, float] = field(default_factory=dict)
    singular: bool = False
    influence: Floats | None = None

    @property
    def variances(self) -> Floats:
        return self.vcov.diagonal()

    @property
    def undetermined(self) -> Bools:
        """The aliased coefficients, and those that stand in for them, as a contrast with the
        second level does where the reference level is absent."""
        if self.meaning is None:
            return self.aliased
        return self.aliased | (self.meaning != np.eye(len(self.coef))).any(axis=1)


@dataclass(frozen=True)
class Specification:
    """What a model is in one table, for telling whether another is nested in it.

    Both must be of one `kind`, with the same `given` arrays: outcome, weights, strata and so on.
    The linear predictor is `offset` plus each coefficient times its entry in `columns`.
    A coefficient without a column, such as a cut point, is known by its name alone.
    """

    kind: object
    given: Mapping[str, object]
    columns: Mapping[str, Floats]
    offset: Floats | float = 0.0


def meaning_of(x: Floats) -> Floats:
    """H, with E(b) = Hβ for the fit that drops each column which depends on earlier ones.

    Column j of H has the weights by which the kept columns of x make up column j.
    """
    x, constant = np.array(x.T, order="C"), np.flatnonzero((np.ptp(x, axis=0) == 0) & (x[0] != 0))
    centres = x.mean(axis=1) * (np.arange(len(x)) != constant[0]) if len(constant) else None
    centre(x, constant[0] if len(constant) else -1)
    cross = x @ x.T
    root, sizes = covariance_root(cross), np.sqrt(cross.diagonal())
    meaning, dropped = np.eye(len(x)), root.diagonal() == 0
    weights = root @ (root.T @ cross[:, dropped])
    weights[np.abs(weights) * sizes[:, None] <= 1e-6 * sizes[dropped]] = 0
    if centres is not None:
        left = centres[dropped] - centres @ weights
        left[np.abs(left) <= 1e-9 * (np.abs(centres) @ np.abs(weights))] = 0
        weights[constant[0]] += left / x[constant[0], 0]
    meaning[:, dropped] = weights
    return meaning
