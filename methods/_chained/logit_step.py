"""A step of chained equations in compiled code, for a logit model with mice's pseudo-observations.

In a small table the Python around a step takes as long as its arithmetic. This step uses the same
random numbers in the same order as `Polyreg`, to which it leaves any fit that is not ordinary.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.data.design import DesignMatrix, gather
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.vectors import cross_products
from simstudy.numerics.models.augmentation import add_pseudo_rows, augmented_outcome
from simstudy.numerics.models.levels import TOLERANCE
from simstudy.numerics.models.logit import separated
from simstudy.numerics.models.logit_kernels import draw_levels, newton

from ..logreg import Logreg
from ..polyreg import SEPARATION, Polyreg
from .equation import Equation

_PLAIN = [method(draw, "mice") for method in (Polyreg, Logreg) for draw in (True, False)]


class LogitStep:
    @staticmethod
    def suits(equation: Equation) -> bool:
        regression = equation.regression
        return (
            equation.method in _PLAIN
            and regression.n_levels == len(regression.column.levels)
            and len(equation.terms) > 1
            and not (equation.fixed or equation.constant or equation.screened)
        )

    def __init__(self, equation: Equation, design: DesignMatrix) -> None:
        assert isinstance(equation.method, Polyreg)
        self._equation, self._draws, regression = (
            equation,
            equation.method.draw,
            equation.regression,
        )
        self._outcome = augmented_outcome(regression.y, len(equation.terms), regression.n_levels)
        rows = equation.observed_rows.view(np.uint64), equation.missing_rows.view(np.uint64)
        self._source = design.x, equation.terms, *rows, regression.n_levels

    def draw(self, rng: np.random.Generator) -> Floats:
        equation, (levels, weights) = self._equation, self._outcome
        regression, p, gaps = equation.regression, len(equation.terms), len(equation.missing_rows)
        x, x_mis, start = np.empty((p, len(levels))), np.empty((p, gaps)), regression.start
        if not _gather(*self._source, x, x_mis):
            return equation.draw(rng)
        coef = np.zeros((regression.n_levels - 1, p)) if start is None else start.copy()
        root, converged = newton(x, levels, weights, coef, TOLERANCE)
        if not converged:
            return equation.draw(rng)
        if start is None and separated(x[:, : len(regression.y)].T, regression.y, coef):
            regression.report(SEPARATION)
        regression.start = coef
        normal, values = rng.standard_normal(coef.size * self._draws), rng.random(gaps)
        _impute(x_mis, coef, root, normal, values)
        return values


@kernel
def _gather(
    design: Floats, terms: Ints, seen: Positions, gaps: Positions, k: int, x: Floats, x_mis: Floats
) -> bool:
    """Fill both matrices, the first with its pseudo-observations. Say if no term is aliased."""
    gather(design, terms, seen, x)
    gather(design, terms, gaps, x_mis)
    for j in range(len(x)):
        for i in range(len(seen), x.shape[1]):
            x[j, i] = 0.0
    root = covariance_root(cross_products(x))
    for j in range(len(x)):
        if root[j, j] == 0:
            return False
    add_pseudo_rows(x, x_mis, k)
    return True


@kernel
def _impute(x_mis: Floats, coef: Floats, root: Floats, normal: Floats, u: Floats) -> None:
    """Replace each uniform in `u` by a level, for the coefficients `coef` + `root` `normal`."""
    drawn, p = coef.copy(), len(x_mis)
    for a in range(len(normal)):
        for b in range(a, len(normal)):
            drawn[a // p, a % p] += root[a, b] * normal[b]
    levels = draw_levels(x_mis, drawn, u)
    for i in range(len(u)):
        u[i] = levels[i]
