"""The atlas's harder kinds of data, which have several predictors.

Everywhere a, b, c and e are independent and standard normal, and g is a fair coin.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.random import Generator
from scipy.special import betaincc, expit, ndtr, softmax

from simstudy.analysis.estimands.parts import Mean
from simstudy.base.arrays import Floats
from simstudy.data.table import Column, Kind

from .data import Data, LogRatio, coefficients

Columns = tuple[Any, ...]
_X1, _X2, _X3, _Y = map(Column, ("x1", "x2", "x3", "y"))
_G, _BINARY_Y, _EVENT = (Column(name, Kind.BINARY, ("no", "yes")) for name in ("g", "y", "event"))
_LINE = "x1", "x2", "g"


def _coin(chance: Any, n: int, rng: Generator) -> Floats:
    return 1.0 * (rng.random(n) < chance)


def _skewed_predictor(n: int, rng: Generator) -> Columns:
    a, b, c, e = rng.standard_normal((4, n))
    return np.exp(a), b, c, np.exp(a) + b / 2 + e


def _flattening(n: int, rng: Generator) -> Columns:
    a, b, c, e = rng.standard_normal((4, n))
    return np.exp(a), b, c, a + b / 2 + e


def _curves(n: int, rng: Generator) -> Columns:
    a, b, c, e = rng.standard_normal((4, n))
    x3 = 0.6 * a + 0.8 * c
    return a, b, x3, a**2 / 2 + np.sin(2 * b) + x3 / 2 + e


def _group_slopes(n: int, rng: Generator) -> Columns:
    (a, b, e), g = rng.standard_normal((3, n)), _coin(0.5, n, rng)
    return a, b, g, a / 2 + b / 2 + g + a * g + (0.7 + 0.7 * g) * e


def _of_two(
    draw_y: Callable[[Floats, Floats, Generator], Any],
    given_x: Mapping[str, Callable[[Floats, Floats], Floats]],
    column: Column = _Y,
) -> Data:
    """y depends on x1 and x2 but not on x3, and is missing with probability
    expit(0.7 x1 + 0.7 x2 − 0.5). `given_x` has each estimand's mean given x1 and x2."""

    def draw(n: int, rng: Generator) -> Columns:
        a, b, c = rng.standard_normal((3, n))
        return a, b, c, draw_y(a, b, rng)

    nodes, weights = hermegauss(61)
    grid, masses = np.meshgrid(nodes, nodes), np.outer(weights, weights)
    estimands = {
        name: (Mean(name), round(float(np.average(mean(*grid), weights=masses)), 12))
        for name, mean in given_x.items()
    }
    columns = _X1, _X2, _X3, column
    return Data(columns, draw, lambda rows: expit(0.7 * rows[:, :2].sum(axis=1) - 0.5), estimands)


def _beta_shapes(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return 6 * expit(0.5 + a - b / 3), 6 * expit(-0.5 - a + b / 3)


def _mean_under_ceiling(a: Floats, b: Floats) -> Floats:
    room = 1 - a - b / 2
    return 1 - room * ndtr(room) - np.exp(-(room**2) / 2) / np.sqrt(2 * np.pi)


def _level_chances(a: Floats, b: Floats) -> Floats:
    return softmax([0 * a, a + a * b - 0.3, b**2 / 2 - a / 2 - 0.5], axis=0)


def _skewed_covariate(n: int, rng: Generator) -> Columns:
    (b, e), g = rng.standard_normal((2, n)), _coin(0.5, n, rng)
    x1 = rng.gamma(2, np.exp(0.3 * b + 0.3 * g) / 2)
    return x1, b, g, x1 + b / 2 + g / 2 + e


def _covariates(n: int, rng: Generator) -> Columns:
    (a, b), g = rng.standard_normal((2, n)), _coin(0.5, n, rng)
    return 0.4 * b + 0.5 * (g - 0.5) + 0.9 * a, b, g


def _covariate_product(n: int, rng: Generator) -> Columns:
    x1, x2, g = _covariates(n, rng)
    return x1, x2, g, x1 / 2 + x2 / 2 + g / 2 + x1 * g + rng.standard_normal(n)


def _covariate_logistic(n: int, rng: Generator) -> Columns:
    x1, x2, g = _covariates(n, rng)
    return x1, x2, g, _coin(expit(x1 - x2 / 2 + g / 2 - 0.7), n, rng)


def _covariate_cox(n: int, rng: Generator) -> Columns:
    """Weibull times of shape 1.5, censored uniformly on (0, 2.5)."""
    x1, x2, g = _covariates(n, rng)
    time = (rng.exponential(size=n) / np.exp(0.7 * x1 - x2 / 2 + g / 2)) ** (1 / 1.5)
    censored = rng.uniform(0, 2.5, n)
    return x1, x2, g, 1.0 * (time <= censored), np.minimum(time, censored)


def _several_kinds(n: int, rng: Generator) -> Columns:
    a, b, e = rng.standard_normal((3, n))
    x1, g = np.exp(0.3 * b + 0.4 * a), _coin(expit(b), n, rng)
    x3 = rng.poisson(np.exp(0.5 + 0.3 * b + 0.3 * g))
    return x1, b, x3, g, x1 + b / 2 + 0.3 * x3 + g + e


def _several_curved(n: int, rng: Generator) -> Columns:
    a, b, c, e = rng.standard_normal((4, n))
    x1 = 0.6 * b + 0.8 * a
    return x1, b, c, x1 + x1**2 / 2 + b / 2 + e


def _log_ratios(event: str | None, **truths: float) -> dict[str, Any]:
    return {name: (LogRatio(_LINE, name, event), truth) for name, truth in truths.items()}


HARDER = {
    "skewed_predictor": Data(
        (_X1, _X2, _X3, _Y),
        _skewed_predictor,
        lambda rows: 0.4,
        coefficients(("x1", "x2"), x1=1.0, x2=0.5),
    ),
    "flattening": Data(
        (_X1, _X2, _X3, _Y),
        _flattening,
        lambda rows: expit(0.7 * np.log(rows[:, 0]) + 0.7 * rows[:, 1] - 0.5),
        {"mean": (Mean("mean"), 0.0), **coefficients(("log(x1)", "x2"), **{"log(x1)": 1.0})},
    ),
    "curves": Data(
        (_X1, _X2, _X3, _Y),
        _curves,
        lambda rows: expit(0.7 * rows[:, :2].sum(axis=1) - 0.5),
        {
            "mean": (Mean("mean"), 0.5),
            **coefficients(("x1^2", "sin(2 x2)", "x3"), **{"x1^2": 0.5, "sin(2 x2)": 1.0}),
        },
    ),
    "group_slopes": Data(
        (_X1, _X2, _G, _Y),
        _group_slopes,
        lambda rows: expit(0.7 * rows[:, 0] + rows[:, 2] - 1),
        coefficients((*_LINE, "x1:g"), **{"g": 1.0, "x1:g": 1.0}),
    ),
    "proportion": _of_two(
        lambda a, b, rng: rng.beta(*_beta_shapes(a, b)),
        {
            "mean": lambda a, b: _beta_shapes(a, b)[0] / 6,
            "P(y > 0.9)": lambda a, b: betaincc(*_beta_shapes(a, b), 0.9),
        },
    ),
    "ceiling": _of_two(
        lambda a, b, rng: np.minimum(rng.normal(a + b / 2), 1),
        {"mean": _mean_under_ceiling, "P(1)": lambda a, b: ndtr(a + b / 2 - 1)},
    ),
    "mixture": _of_two(
        lambda a, b, rng: rng.normal(a / 2, 0.5) + 3 * _coin(expit(b - 0.5), len(a), rng),
        {
            "mean": lambda a, b: a / 2 + 3 * expit(b - 0.5),
            "P(y > 3)": lambda a, b: expit(b - 0.5) * ndtr(a) + expit(0.5 - b) * ndtr(a - 6),
        },
    ),
    "curved_levels": _of_two(
        lambda a, b, rng: (_level_chances(a, b).cumsum(axis=0)[:-1] < rng.random(len(a))).sum(0),
        {
            "second share": lambda a, b: _level_chances(a, b)[1],
            "top share": lambda a, b: _level_chances(a, b)[2],
        },
        Column("y", Kind.NOMINAL, tuple("abc")),
    ),
    "covariate_skewed": Data(
        (_X1, _X2, _G, _Y),
        _skewed_covariate,
        lambda rows: expit(rows[:, 3] / 2 - 1.25),
        coefficients(_LINE, x1=1.0, x2=0.5),
        ("x1",),
    ),
    "covariate_product": Data(
        (_X1, _X2, _G, _Y),
        _covariate_product,
        lambda rows: expit(rows[:, 3] / 2 - 0.7),
        coefficients((*_LINE, "x1:g"), **{"x1": 0.5, "x1:g": 1.0}),
        ("x1",),
    ),
    "covariate_logistic": Data(
        (_X1, _X2, _G, _BINARY_Y),
        _covariate_logistic,
        lambda rows: expit(rows[:, 3] + rows[:, 1] / 2 - 0.9),
        _log_ratios(None, x1=1.0, x2=-0.5),
        ("x1",),
    ),
    "covariate_cox": Data(
        (_X1, _X2, _G, _EVENT, _Y),
        _covariate_cox,
        lambda rows: expit(rows[:, 3] + rows[:, 1] / 2 - 1.1),
        _log_ratios("event", x1=0.7, x2=-0.5),
        ("x1",),
    ),
    "several_kinds": Data(
        (_X1, _X2, _X3, _G, _Y),
        _several_kinds,
        lambda rows: expit(0.7 * rows[:, 1] - 1.5),
        coefficients(("x1", "x2", "x3", "g"), x1=1.0, x3=0.3, g=1.0),
        ("x1", "x3", "g", "y"),
    ),
    "several_curved": Data(
        (_X1, _X2, _X3, _Y),
        _several_curved,
        lambda rows: expit(0.7 * rows[:, 1] - 1.2),
        coefficients(("x1", "x1^2", "x2"), **{"x1": 1.0, "x1^2": 0.5}),
        ("x1", "y"),
    ),
}
