"""The polynomial combination, for a continuous x whose square is in the analysis.

Vink and van Buuren (2013). With c1 and c2 the least-squares slopes of the `outcome` on x and x²,
the combination c1 x + c2 x² is imputed by `pmm`. Up to its origin and scale that is z = (x − x0)²,
with the vertex x0 = −c1 / (2 c2), so x = x0 ± √z whichever way the parabola opens. The side comes
from a logistic regression on the outcome, z and their product, whose coefficients are not drawn.

Beyond the paper, any other predictors of x enter all three regressions.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveInt

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Kind, Table
from simstudy.imputers.protocols import ColumnMethod, Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.levels import Multinomial
from simstudy.numerics.models.linear import fit_linear
from simstudy.numerics.models.logit import LogitFit, fit_logit, sample_levels

from .pmm import Pmm
from .polyreg import Augment

_FARTHEST_VERTEX = 1e4
"""In SDs of x. Beyond it the parabola is a straight line, and x0 ± √z would lose its digits."""


@dataclass(frozen=True)
class Pc(ColumnMethod):
    """`outcome` can be left out if x has only one predictor. `augment` is as in `logreg`."""

    outcome: str | None = None
    donors: PositiveInt = 5
    augment: Augment = True

    traits = Traits("Vink and van Buuren (2013)", kinds=frozenset({Kind.CONTINUOUS}))

    def check_predictors(self, table: Table, j: int, predictors: list[int]) -> None:
        name, names = table.names[j], [table.names[k] for k in predictors]
        square = table.values[:, j] ** 2
        for k in set(predictors) & table.gaps.keys():
            same = np.isclose(table.values[:, k], square, rtol=1e-3, atol=0)
            if same.sum() > len(table.observed(j)) / 2:
                raise UserError(f"pc needs {table.names[k]} declared as derived: {name}**2.")
        if (self.outcome not in names) if self.outcome else (len(names) != 1):
            raise UserError(
                f"pc needs `outcome` to name one of the predictors of {name}: "
                f"{', '.join(names) or 'it has none'}. Give other columns another method."
            )
        outcome = table.columns[table.position(self.outcome or names[0])]
        if len(outcome.levels) > 2:
            raise UserError(f"pc needs a numeric or binary outcome, which {outcome.name} is not.")

    def fit(self, regression: Regression) -> Draw:
        pmm, term = Pmm(self.donors), self._term(regression)
        vertex = None if term is None else _vertex(regression, term)
        if term is None or vertex is None:
            regression.report("no parabola could be fitted, so imputed by pmm")
            return pmm.fit(regression)
        combination = copy(regression)
        combination.y = (regression.y - vertex) ** 2
        draw_z, above = pmm.fit(combination), (regression.y > vertex).astype(np.float64)
        centre, scale = combination.y.mean(), combination.y.std() or 1.0

        def terms(x: Floats, z: Floats) -> Floats:
            z = (z - centre) / scale
            return np.array([*x.T, z, z * x[:, term]]).T

        x_obs, x_mis, coef = terms(regression.x_obs, combination.y), regression.x_mis, None
        if above.min() < above.max():
            fit = self._side(x_obs, above)
            coef = fit.coef
            if not fit.converged:
                regression.report("logit fit did not converge")

        def draw(rng: np.random.Generator) -> Floats:
            z = draw_z(rng)
            side = above[0] if coef is None else sample_levels(terms(x_mis, z), coef, rng)
            return np.where(side, vertex + np.sqrt(z), vertex - np.sqrt(z))

        return draw

    def _side(self, x: Floats, above: Floats) -> Multinomial | LogitFit:
        if self.augment is True:
            return Multinomial(x, above, 2)
        x, y, weights = augment(x, above, x[:0], 2) if self.augment else (x, above, None)
        return fit_logit(x, y, 2, weights)

    def _term(self, regression: Regression) -> int | None:
        """The outcome's place among the terms, unless it is constant or was screened out."""
        for term, label in enumerate(regression.terms[1:], start=1):
            if self.outcome in (None, label) or label.startswith(f"{self.outcome}["):
                return term
        return None


def _vertex(regression: Regression, term: int) -> float | None:
    x, predictors = regression.y, regression.x_obs
    centre, scale = x.mean(), x.std()
    u = (x - centre) / scale
    design = np.vstack([np.delete(predictors, term, axis=1).T, u, u * u]).T
    c1, c2 = fit_linear(design, predictors[:, term]).coef[-2:]
    return centre - scale * c1 / (2 * c2) if abs(c1) < 2 * abs(c2) * _FARTHEST_VERTEX else None


METHOD = Pc
