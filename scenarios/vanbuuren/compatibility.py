"""Section 2.2: the rank-1 test of whether two conditional densities have a joint distribution."""

import numpy as np
from scipy.special import ndtri

from simstudy.base.arrays import Floats
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Row, Sheet, Value

_PREDICTORS = {"linear": np.positive, "quadratic": np.square, "log": np.log}
_GRID = np.linspace(-2, 2, 41)


def second_singular_value(log_ratio: Floats) -> float:
    """Of the matrix f(x | y) / g(y | x) on a grid, as a share of the first. It is 0 at rank 1.

    Each row and column is first divided by its geometric mean. That leaves the rank as it is, and
    keeps a few huge ratios from hiding all the others.
    """
    centred = log_ratio - log_ratio.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    first, second = np.linalg.svd(np.exp(centred - centred.max()), compute_uv=False)[:2]
    return float(second / first)


def rank_tests(mean: float, correlation: float) -> dict[str, tuple[float, float, float]]:
    """For each pair of models in section 6, both their β / σ², and `second_singular_value`.

    The models are the least-squares fits in the population, for which 10,000 quantiles of Y1 stand.
    The log model is left out if one of those is not positive.
    """
    z, rest = ndtri((np.arange(10_000) + 0.5) / 10_000), 1 - correlation**2
    z /= z.std()
    y1, y2, tests = mean + _GRID[:, None], mean + _GRID, {}
    log_f = -((y1 - mean - correlation * (y2 - mean)) ** 2) / (2 * rest)
    for name, g in _PREDICTORS.items():
        if name != "log" or mean + z[0] > 0:
            slope, intercept = np.polyfit(g(mean + z), mean + correlation * z, 1)
            variance = 1 - slope**2 * g(mean + z).var()
            log_g = -((y2 - intercept - slope * g(y1)) ** 2) / (2 * variance)
            tests[name] = slope / variance, correlation / rest, second_singular_value(log_f - log_g)
    return tests


def rank_table(results: Results) -> Sheet:
    params = results.request.parts["params"]
    rows = [
        Row([name], name, [Value(f"{value:.2f}") for value in values])
        for name, values in rank_tests(params["mean"], params["correlation"]).items()
    ]
    caption = (
        "The rank-1 test of the three pairs of imputation models, at their population values. "
        "A pair is compatible if the second singular value is 0."
    )
    header = ["Model for Y2", "β1/σ1²", "β2/σ2²", "Second / first singular value"]
    return Sheet("compatibility", caption, header, rows)
