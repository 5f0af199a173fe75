"""The latent form of a numeric column whose marginal distribution F is smooth or parametric.

Robbins (2021), sections 3.1 and 5. A continuous value has Z = Φ⁻¹(F(x)), and a count k stands for
the interval Φ⁻¹(F(k − 1)) < Z ≤ Φ⁻¹(F(k)). Both map back by F⁻¹(Φ(Z)), so an imputed value need
not be an observed one. F is fitted once, to the observed values.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Column, Kind

from .._families.support import COUNTS, POSITIVE, REAL
from .latent import Coding, code, in_intervals, two_part

Marginal = Literal["kernel", "normal", "lognormal", "gamma", "poisson", "negbin"]
_Map = Callable[[Floats], Floats]

_SUPPORTS = {"lognormal": POSITIVE, "gamma": POSITIVE, "poisson": COUNTS, "negbin": COUNTS}
_FARTHEST = 7.0
"""Past this Z, whose tail probability is 1e-12, a distribution function is lost in rounding."""


def code_marginal(column: Column, x: Floats, marginal: Marginal) -> Coding:
    """A continuous distribution describes only the values off a column's point mass."""
    seen, support = x[~np.isnan(x)], _SUPPORTS.get(marginal, REAL)
    if len(np.unique(seen)) == 1:
        return code(column, x)
    if column.kind is Kind.SEMICONTINUOUS and column.mass in seen and support is not COUNTS:
        return two_part(column, x, partial(code_marginal, marginal=marginal))
    if len(outside := seen[~support.holds(seen)]):
        raise UserError(
            f"marginals.{column.name}={marginal} takes {support.label}, and {column.name} has the "
            f"value {outside[0]:.10g}."
        )
    if marginal in ("gamma", "poisson", "negbin"):
        return _by_quantiles(column.name, x, marginal)
    logged = marginal == "lognormal" or (marginal == "kernel" and seen.min() > 0)
    score, value = (_kernel if marginal == "kernel" else _normal)(np.log(seen) if logged else seen)
    scores = score(np.log(x) if logged else x)
    return Coding(
        [in_intervals(column.name, x, scores, scores)],
        lambda z: np.exp(value(z[0])) if logged else value(z[0]),
    )


def _normal(seen: Floats) -> tuple[_Map, _Map]:
    """The maps from values to their scores Z, and back."""
    mean, sd = seen.mean(), seen.std()
    return lambda x: (x - mean) / sd, lambda z: mean + sd * z


def _kernel(seen: Floats) -> tuple[_Map, _Map]:
    """The same maps for F(x) = the mean of Φ((x − x_i) / h), with Silverman's bandwidth h.

    Both interpolate between knots, of which half are evenly spaced and half are quantiles.
    """
    spread = np.ptp(np.quantile(seen, [0.25, 0.75])) / 1.34 or np.inf
    h = 0.9 * min(seen.std(), spread) * len(seen) ** -0.2
    even = np.linspace(seen.min() - 4 * h, seen.max() + 4 * h, 150)
    knots = np.union1d(even, np.quantile(seen, ndtr(np.linspace(-4, 4, 150))))
    scores = ndtri([ndtr((knot - seen) / h).mean() for knot in knots])
    return lambda x: np.interp(x, knots, scores), lambda z: np.interp(z, scores, knots)


def _by_quantiles(name: str, x: Floats, marginal: Marginal) -> Coding:
    fitted = _fitted(x[~np.isnan(x)], marginal)
    upper = ndtri(fitted.cdf(x))
    lower = upper if marginal == "gamma" else ndtri(fitted.cdf(x - 1))
    if len(beyond := x[(lower > _FARTHEST) | (upper < -_FARTHEST)]):
        other = "negbin" if marginal == "poisson" else "kernel"
        raise UserError(
            f"marginals.{name}={marginal} does not fit: it all but rules out the value "
            f"{beyond[0]:.10g}. Try {other}, or leave {name} out of marginals."
        )
    return Coding(
        [in_intervals(name, x, lower, upper)],
        lambda z: fitted.ppf(ndtr(z[0].clip(-_FARTHEST, _FARTHEST))),
    )


def _fitted(seen: Floats, marginal: Marginal) -> Any:
    """A gamma distribution by maximum likelihood, or a distribution of counts by its moments."""
    from scipy import stats  # It is slow to load.

    if marginal == "gamma":
        return stats.gamma(*stats.gamma.fit(seen, floc=0))
    mean, variance = seen.mean(), seen.var(ddof=1)
    if marginal == "poisson" or variance <= mean * (1 + 1e-6):
        return stats.poisson(mean)
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)
