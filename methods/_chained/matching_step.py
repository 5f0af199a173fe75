"""A step of chained equations in compiled code, for a column that plain `pmm` imputes.

In a small table the Python around a step takes as long as its arithmetic. This step uses the same
random numbers in the same order as `Pmm`, and so picks the same donors.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.data.design import DesignMatrix, gather
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values
from simstudy.numerics.kernels.vectors import combine
from simstudy.numerics.models.linear import least_squares

from .._donors.matching import CACHED, lay_out, match_in_order
from ..pmm import Pmm
from .equation import Equation


class MatchingStep:
    @staticmethod
    def suits(equation: Equation) -> bool:
        method, regression = equation.method, equation.regression
        return (
            type(method) is Pmm
            and method.matching == 1
            and method.donors <= len(regression.y) < CACHED
            and (method.scores == "codes" or regression.n_levels <= 2)
            and not (equation.fixed or equation.constant or equation.screened)
        )

    def __init__(self, equation: Equation, design: DesignMatrix) -> None:
        assert isinstance(equation.method, Pmm)
        self._equation, self._donors, self._x = equation, equation.method.donors, design.x
        self._observed_rows = equation.observed_rows.view(np.uint64)
        self._missing_rows = equation.missing_rows.view(np.uint64)

    def draw(self, rng: np.random.Generator) -> Floats:
        equation, y, p = self._equation, self._equation.regression.y, len(self._equation.terms)
        root = np.empty((p, p))
        model = self._x, equation.terms, np.empty(p), root
        predicted, values = np.empty(len(y)), np.empty(len(self._missing_rows))
        rss, df = _fit(*model, self._observed_rows, y, predicted)
        if df > len(y) - p:
            equation.regression.report_aliased(np.flatnonzero(root.diagonal() == 0))
        noise = (rss / rng.chisquare(df)) ** 0.5, rng.standard_normal(p), rng.random(out=values)
        donors = *order_and_values(predicted), equation.observed, self._donors
        _impute(*model, self._missing_rows, *donors, *noise)
        return values


@kernel
def _fit(
    x: Floats, terms: Ints, coef: Floats, root: Floats, rows: Positions, y: Floats, fitted: Floats
) -> tuple[float, int]:
    """Fill in `coef`, `root` and `fitted`, and return the RSS and its degrees of freedom."""
    x_obs = np.empty((len(terms), len(rows)))
    gather(x, terms, rows, x_obs)
    new_coef, new_root, rss, df = least_squares(x_obs, y)
    for j in range(len(coef)):
        coef[j] = new_coef[j]
        for k in range(len(coef)):
            root[j, k] = new_root[j, k]
    combine(coef, x_obs, 0, fitted)
    return rss, df


@kernel
def _impute(
    x: Floats,
    terms: Ints,
    coef: Floats,
    root: Floats,
    rows: Positions,
    order: Ints,
    ordered: Floats,
    observed: Floats,
    k: int,
    sigma: float,
    normal: Floats,
    u: Floats,
) -> None:
    """Replace each recipient's uniform in `u` by its donor's value."""
    beta, x_mis, recipients = coef.copy(), np.empty((len(terms), len(u))), np.empty(len(u))
    for a in range(len(beta)):
        for b in range(a + 1):
            beta[b] += root[b, a] * sigma * normal[a]
    gather(x, terms, rows, x_mis)
    combine(beta, x_mis, 0, recipients)
    padded, runs = lay_out(ordered)
    chosen = match_in_order(padded, runs, recipients, k, u)
    for i in range(len(u)):
        u[i] = observed[np.uint64(order[np.uint64(chosen[i])])]
