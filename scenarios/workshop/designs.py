"""The atlas's kinds of data: how each arises and goes missing, and what is estimated from it.

Everywhere x and e are independent and standard normal.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.random import Generator
from pydantic import PositiveInt
from scipy.special import expit, ndtr, ndtri, softmax, stdtr

from simstudy.analysis.estimands.parts import Mean
from simstudy.base.arrays import Bools, Estimates, Floats
from simstudy.base.errors import unknown
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Kind, Table

from .data import Data, coefficients
from .harder import HARDER

_X, _Y = Column("x"), Column("y")


def _exercise(n: int, rng: Generator) -> tuple[Floats, ...]:
    v, of_x, of_y = rng.standard_normal((3, n))
    return v, v + of_x, of_x + of_y


def _line(recorded: Callable[[Floats], Floats], n: int, rng: Generator) -> tuple[Floats, ...]:
    x, e = rng.standard_normal((2, n))
    return x, recorded(x + e)


def _product(n: int, rng: Generator) -> tuple[Floats, ...]:
    x1, x2, e = rng.standard_normal((3, n))
    return x1, x2, x1 + x2 + x1 * x2 + e


def _family(
    draw_y: Callable[[Floats, Generator], Any],
    given_x: Mapping[str, Callable[[Floats], Floats]],
    column: Column = _Y,
) -> Data:
    """y is missing with probability expit(x − 0.5). `given_x` has each estimand's mean given x."""

    def draw(n: int, rng: Generator) -> tuple[Floats, ...]:
        x = rng.standard_normal(n)
        return x, draw_y(x, rng)

    nodes, weights = hermegauss(101)
    estimands = {
        name: (Mean(name), round(float(np.average(mean(nodes), weights=weights)), 12) + 0.0)
        for name, mean in given_x.items()
    }
    return Data((_X, column), draw, lambda rows: expit(rows[:, 0] - 0.5), estimands)


def _levels(kind: Kind, chances: Callable[[Floats], Floats], name: str, level: int) -> Data:
    def draw_y(x: Floats, rng: Generator) -> Floats:
        return (chances(x).cumsum(axis=0)[:-1] < rng.random(len(x))).sum(axis=0)

    column = Column("y", kind, tuple("abc"[: len(chances(np.zeros(1)))]))
    return _family(draw_y, {name: lambda x: chances(x)[level]}, column)


def _counts(
    draw: Callable[[Floats, Generator], Any],
    mean: Callable[[Floats], Floats],
    none: Callable[[Floats], Floats],
    inflated: bool,
) -> Data:
    """`draw` and `none`, the chance of 0, take the mean. An extra 0 has the logit −0.5 − 0.5x."""

    def kept(x: Floats) -> Floats:
        return expit(0.5 + 0.5 * x) if inflated else np.ones(len(x))

    return _family(
        lambda x, rng: draw(mean(x), rng) * (rng.random(len(x)) < kept(x)),
        {"mean": lambda x: kept(x) * mean(x), "P(0)": lambda x: 1 - kept(x) * (1 - none(mean(x)))},
    )


def _poisson(mean: Callable[[Floats], Floats], inflated: bool) -> Data:
    return _counts(lambda mu, rng: rng.poisson(mu), mean, lambda mu: np.exp(-mu), inflated)


def _negative_binomial(mean: Callable[[Floats], Floats], inflated: bool) -> Data:
    return _counts(
        lambda mu, rng: rng.negative_binomial(2, 2 / (2 + mu)),
        mean,
        lambda mu: (2 / (2 + mu)) ** 2,
        inflated,
    )


def _zeros_and_amounts(column: Column) -> Data:
    return _family(
        lambda x, rng: (rng.random(len(x)) < expit(0.5 + x)) * rng.lognormal(x / 2, 0.5),
        {
            "mean": lambda x: expit(0.5 + x) * np.exp(x / 2 + 1 / 8),
            "P(0)": lambda x: expit(-0.5 - x),
        },
        column,
    )


def _above_zero(x: Floats, rng: Generator) -> Floats:
    centre = 1 + x / 2
    return centre - ndtri((1 - rng.random(len(x))) * ndtr(centre))


def _mean_above_zero(x: Floats) -> Floats:
    centre = 1 + x / 2
    return centre + np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi) / ndtr(centre)


_VXY = tuple(map(Column, "vxy"))
_PLANE = coefficients(("x", "v"), Intercept=0.0, x=1.0, v=-1.0)
_SLOPE = coefficients(("x",), x=1.0)

DATA = {
    "mcar": Data(_VXY, _exercise, lambda rows: 0.5, _PLANE, ("x",)),
    "mar": Data(_VXY, _exercise, lambda rows: expit(rows[:, 2] / 2 - 0.5), _PLANE, ("x",)),
    "extrapolation": Data(
        (_X, _Y), partial(_line, np.positive), lambda rows: expit(3 * rows[:, 0]), _SLOPE
    ),
    "censored_below": Data(
        (_X, _Y), partial(_line, np.positive), lambda rows: rows[:, 1] < -0.5, _SLOPE
    ),
    "censored_above": Data(
        (_X, _Y), partial(_line, lambda y: np.minimum(y, 0.5)), lambda rows: 0, _SLOPE
    ),
    "rounded": Data(
        (_X, _Y),
        partial(_line, lambda y: 2 * np.rint(y / 2)),
        lambda rows: 0,
        {"mean of y^2": (Mean("mean of y^2"), 2.0)},
    ),
    "lognormal": _family(
        lambda x, rng: rng.lognormal(x / 2), {"mean": lambda x: np.exp(x / 2 + 0.5)}
    ),
    "square_root": _family(
        lambda x, rng: (1 + rng.normal(4 + x) / 2) ** 2,
        {"mean": lambda x: (3 + x / 2) ** 2 + 0.25},
    ),
    "heteroscedastic": _family(
        lambda x, rng: rng.normal(x, np.exp(x / 2)),
        {"mean": lambda x: x, "P(y > 3)": lambda x: ndtr((x - 3) / np.exp(x / 2))},
    ),
    "heavy_tails": _family(
        lambda x, rng: x / 2 + rng.standard_t(3, len(x)),
        {
            "mean": lambda x: x / 2,
            "P(|y| < 1)": lambda x: stdtr(3, 1 - x / 2) - stdtr(3, -1 - x / 2),
        },
    ),
    "skewed_tails": _family(
        lambda x, rng: x / 2 + np.sinh(rng.normal(1, 1, len(x))),
        {
            "mean": lambda x: x / 2 + np.sinh(1) * np.exp(0.5),
            "P(y > 1)": lambda x: ndtr(1 - np.arcsinh(1 - x / 2)),
        },
    ),
    "gamma": _family(
        lambda x, rng: rng.gamma(2, np.exp(x / 2) / 2), {"mean": lambda x: np.exp(x / 2)}
    ),
    "truncated": _family(_above_zero, {"mean": _mean_above_zero}),
    "zeros_undeclared": _zeros_and_amounts(_Y),
    "semicontinuous": _zeros_and_amounts(Column("y", Kind.SEMICONTINUOUS)),
    "poisson": _poisson(lambda x: np.exp(0.5 + 0.5 * x), inflated=False),
    "overdispersed": _negative_binomial(lambda x: np.exp(0.5 + 0.5 * x), inflated=False),
    "inflated_poisson": _poisson(lambda x: np.exp(1.5 + 0.3 * x), inflated=True),
    "inflated_overdispersed": _negative_binomial(lambda x: np.exp(1.5 + 0.3 * x), inflated=True),
    "inflated_binomial": _counts(
        lambda mu, rng: rng.binomial(10, mu / 10),
        lambda x: 10 * expit(x / 2),
        lambda mu: (1 - mu / 10) ** 10,
        inflated=True,
    ),
    "binary": _levels(Kind.BINARY, lambda x: expit([0.5 - x, x - 0.5]), "mean", 1),
    "nominal": _levels(Kind.NOMINAL, lambda x: softmax([0 * x, x, -x], 0), "second share", 1),
    "ordinal": _levels(
        Kind.ORDINAL,
        lambda x: np.diff(expit([-1 - x, 1 - x]), axis=0, prepend=0, append=1),
        "top share",
        2,
    ),
    "interaction": Data(
        (Column("x1"), Column("x2"), _Y),
        _product,
        lambda rows: 0.4,
        coefficients(("x1", "x2", "x1:x2"), **dict.fromkeys(("x1", "x2", "x1:x2"), 1.0)),
    ),
    "two_groups": Data(
        (Column("group", Kind.BINARY, ("a", "b")), _Y),
        lambda n, rng: (np.resize([0.0, 1.0], n), rng.standard_normal(n)),
        lambda rows: 0.5,
        coefficients(("group",), group=0.0),
    ),
    **HARDER,
}


@dataclass(frozen=True)
class Design:
    n: PositiveInt
    data: str

    def __post_init__(self) -> None:
        if self.data not in DATA:
            raise unknown("value", self.data, DATA, "for grid.data")


def generate(design: Design, rng: Generator) -> Table:
    data = DATA[design.data]
    return Table(data.columns, np.column_stack(data.draw(design.n, rng)))


def ampute(design: Design, table: Table, rng: Generator) -> Bools:
    data = DATA[design.data]
    missing = np.zeros(table.values.shape, dtype=bool)
    for name in data.targets:
        missing[:, table.position(name)] = rng.random(len(table)) < data.lost(table.values)
    return missing


def estimands(design: Design) -> dict[str, float]:
    return {name: truth for name, (_, truth) in DATA[design.data].estimands.items()}


@dataclass(frozen=True)
class Analysis:
    """The statistics of the cell's own kind of data."""

    def __call__(self, design: Design, completed: Completed, record: Record) -> Estimates:
        return DATA[design.data].statistics(design, completed, record)

    def weighted(self, design: Design, table: Table, weights: Floats) -> Estimates | None:
        return DATA[design.data].statistics.weighted(design, table, weights)
