"""A step of chained equations in compiled code, for a column that plain `pmm` imputes.

In a small table the Python around a step takes as long as its arithmetic. This step uses the same
random numbers in the same order as `Pmm`, and so picks the same donors.
"""

import numpy as np

from simstudy.base.arrays import Floats, Ints, Positions
from simstudy.data.design import DesignMatrix, gather
from simstudy.numerics.kernels.jit import kernel
from simstudy.numerics.kernels.sorting import order_and_values, pack, unpack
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
        self._regression, self._observed = equation.regression, equation.observed
        self._donors, p = equation.method.donors, len(equation.terms)
        self._model = design.x, equation.terms, np.empty((p + 1, p))
        self._observed_rows = equation.observed_rows.view(np.uint64)
        self._missing_rows = equation.missing_rows.view(np.uint64)

    def draw(self, rng: np.random.Generator) -> Floats:
        y, (x, terms, fit) = self._regression.y, self._model
        n, p = len(y), len(terms)
        fitted, keys = np.empty(n), np.empty(n, np.int64)
        rss, df = _fit(x, terms, fit, self._observed_rows, y, fitted, keys)
        if df > n - p:
            self._regression.report_aliased(np.flatnonzero(fit.diagonal() == 0))
        sigma, normal = (rss / rng.chisquare(df)) ** 0.5, rng.standard_normal(p)
        values = rng.random(len(self._missing_rows))
        keys.sort()
        rest = fitted, self._observed, self._donors, sigma, normal, values
        if not _impute(x, terms, fit, self._missing_rows, keys, *rest):
            _impute(x, terms, fit, self._missing_rows, order_and_values(fitted)[0], *rest)
        return values


@kernel
def _fit(
    x: Floats, terms: Ints, fit: Floats, rows: Positions, y: Floats, fitted: Floats, keys: Ints
) -> tuple[float, int]:
    """Return the RSS and its df. `fit` gets the root and then a row of coefficients, and `keys`
    what sorts the `fitted` values."""
    p = len(terms)
    x_obs = np.empty((p, len(rows)))
    gather(x, terms, rows, x_obs)
    coef, root, rss, df = least_squares(x_obs, y)
    for j in range(p):
        fit[p, j] = coef[j]
        for k in range(p):
            fit[j, k] = root[j, k]
    combine(coef, x_obs, 0, fitted)
    pack(fitted, keys)
    return rss, df


@kernel
def _impute(
    x: Floats,
    terms: Ints,
    fit: Floats,
    rows: Positions,
    keys: Ints,
    fitted: Floats,
    observed: Floats,
    k: int,
    sigma: float,
    normal: Floats,
    u: Floats,
) -> bool:
    """Replace each recipient's uniform in `u` by its donor's value, if `keys` do sort `fitted`."""
    p, ordered = len(terms), np.empty(len(keys))
    if not unpack(keys, fitted, ordered):
        return False
    beta, x_mis, recipients = np.empty(p), np.empty((p, len(u))), np.empty(len(u))
    for a in range(p):
        beta[a] = fit[p, a]
        for b in range(a + 1):
            beta[b] += fit[b, a] * sigma * normal[a]
    gather(x, terms, rows, x_mis)
    combine(beta, x_mis, 0, recipients)
    padded, runs = lay_out(ordered)
    chosen = match_in_order(padded, runs, recipients, k, u)
    for i in range(len(u)):
        u[i] = observed[np.uint64(keys[np.uint64(chosen[i])])]
    return True
