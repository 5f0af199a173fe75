"""`norm` on the log, the square root or the Box-Cox transform of a positive column.

Shepherd and Chen (2025). All three are z = ((y/g)^λ − 1)/λ, where g is the geometric mean, and λ is
0, ½ or drawn. β and σ are drawn from their posterior given λ, and z from the part of its normal
distribution that has a y, where 1 + λz > 0.

Dividing by g makes the Jacobian 1, so λ has the marginal posterior RSS(λ)^(−df/2) under a flat
prior. It is drawn from that, between −2 and 2.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import boxcox, inv_boxcox

from simstudy.base.arrays import Floats
from simstudy.imputers.protocols import Draw, Regression
from simstudy.imputers.traits import Traits
from simstudy.numerics.models.linear import fit_linear

from ._families.intervals import sample_within
from ._families.support import NUMERIC, POSITIVE, Numeric, tamed

_POWERS = {"log": 0.0, "sqrt": 0.5}
_GRID = 21


@dataclass(frozen=True)
class NormTransform(Numeric):
    transform: Literal["log", "sqrt", "box_cox"] = "log"

    support = POSITIVE

    traits = Traits("Box and Cox (1964)", kinds=NUMERIC, takes="positive numbers")

    def fit(self, regression: Regression) -> Draw:
        x, unit = regression.x_obs, np.exp(np.log(regression.y).mean())
        y, fixed = regression.y / unit, _POWERS.get(self.transform)
        first = fit_linear(x, boxcox(y, fixed or 0.0))
        regression.report_aliased(first.aliased)
        draw_power = _power_posterior(x, y) if fixed is None else lambda rng: fixed

        def draw(rng: np.random.Generator) -> Floats:
            power = draw_power(rng)
            beta, sigma = (fit_linear(x, boxcox(y, power)) if fixed is None else first).draw(rng)
            lower, upper = -1 / power if power > 0 else -np.inf, -1 / power if power < 0 else np.inf
            mean = regression.x_mis @ beta
            z = sample_within(rng, lower, upper, mean, sigma) if sigma else mean
            return unit * inv_boxcox(z, power)

        return tamed(draw, regression, POSITIVE)


def _power_posterior(x: Floats, y: Floats) -> Callable[[np.random.Generator], float]:
    """On a grid, which is narrowed until the posterior covers half of it."""
    edges = np.linspace(-2, 2, _GRID + 1)
    for _ in range(6):
        fits = [fit_linear(x, boxcox(y, power)) for power in (edges[1:] + edges[:-1]) / 2]
        rss = np.nan_to_num([fit.rss for fit in fits], nan=np.inf).clip(min=1e-300)
        log_density = -fits[0].df / 2 * (np.log(rss) - np.log(rss.min()))
        cumulative, grid = np.append(0, np.exp(log_density).cumsum()), edges
        first, last = np.flatnonzero(log_density > -10)[[0, -1]]
        if last - first >= _GRID // 2:
            break
        edges = np.linspace(edges[max(first - 1, 0)], edges[min(last + 2, _GRID)], _GRID + 1)
    return lambda rng: float(np.interp(rng.random() * cumulative[-1], cumulative, grid))


METHOD = NormTransform
