"""`ns()`, `bs()`, `poly()` and `scale()`, with R's arguments and R's columns.

Each is learnt once from `samples`, a variable's values in every table, so that a coefficient means
the same in all: a knot is the mean of the tables' quantiles, and the boundary is their whole range.
"""

import ast
import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError

_AS_IN_R = {"c": "", "TRUE": "True", "T": "True", "FALSE": "False", "F": "False"}


@dataclass(frozen=True)
class Basis:
    """`degrees` are the columns' as polynomials, or ∞. It is `arbitrary` if the sample chose it."""

    columns: Sequence[Callable[[Floats], Floats]]
    degrees: Sequence[float]
    arbitrary: bool


@dataclass(frozen=True)
class _Spline:
    """A combination of B-splines. A `natural` one goes on as a line beyond its boundary knots."""

    knots: Floats
    coef: Floats
    degree: int
    natural: bool

    def __call__(self, x: Floats) -> Floats:
        from scipy.interpolate import BSpline  # Slow to load, and seldom needed.

        spline = BSpline.construct_fast(self.knots, self.coef, self.degree)
        if not self.natural:
            return spline(x)
        inside = np.clip(x, self.knots[0], self.knots[-1])
        return spline(inside) + (x - inside) * spline(inside, nu=1)


def ns(
    samples: list[Floats],
    df: int | None = None,
    knots: Sequence[float] | None = None,
    *,
    boundary_knots: Sequence[float] | None = None,
) -> Basis:
    """Natural cubic splines: the combinations of B-splines that are straight at both ends."""
    from scipy.interpolate import BSpline

    every = _knots(samples, None if df is None else df - 1, knots, boundary_knots, 3)
    each = np.eye(len(every) - 4)[:, 1:]
    curvatures = BSpline(every, each, 3)(every[[0, -1]], nu=2)
    straight = each @ np.linalg.qr(curvatures.T, mode="complete")[0][:, 2:]
    columns = [_Spline(every, coef.copy(), 3, True) for coef in straight.T]
    return Basis(columns, [np.inf] * len(columns), knots is None or boundary_knots is None)


def bs(
    samples: list[Floats],
    df: int | None = None,
    knots: Sequence[float] | None = None,
    degree: int = 3,
    *,
    boundary_knots: Sequence[float] | None = None,
) -> Basis:
    """B-splines, without the first."""
    if degree < 1:
        raise ValueError("the degree must be 1 or more")
    every = _knots(samples, None if df is None else df - degree, knots, boundary_knots, degree)
    columns = [_Spline(every, coef, degree, False) for coef in np.eye(len(every) - degree - 1)[1:]]
    return Basis(columns, [np.inf] * len(columns), knots is None or boundary_knots is None)


def poly(samples: list[Floats], degree: int = 1, *, raw: bool = False) -> Basis:
    """Powers, or polynomials that are orthonormal in the average table."""
    x, degrees = np.concatenate(samples), range(1, degree + 1)
    if not 1 <= degree < len(np.unique(x)):
        raise ValueError("the degree must be 1 or more, and below the number of distinct values")
    if raw:
        return Basis([Polynomial.basis(d) for d in degrees], degrees, False)
    domain = x.mean() + x.std() * np.array([-1, 1])
    powers = np.vander((x - x.mean()) / x.std(), degree + 1, increasing=True)
    r = np.asarray(np.linalg.qr(powers, mode="r"))
    coef = np.linalg.inv(r) * np.sign(r.diagonal()) * np.sqrt(len(samples))
    return Basis([Polynomial(coef[:, d], domain) for d in degrees], degrees, True)


def scale(samples: list[Floats], center: bool | float = True, scale: bool | float = True) -> Basis:
    """(x − mean)/SD, with the tables' mean variance. A number may stand for either."""
    means = [x.mean() if center is True else float(center) for x in samples]
    squares = [
        ((x - c) ** 2).sum() / max(len(x) - 1, 1) for x, c in zip(samples, means, strict=True)
    ]
    sd = np.sqrt(np.mean(squares)) if scale is True else float(scale or 1)
    if not sd > 0:
        raise ValueError("a constant cannot be scaled")
    return Basis([Polynomial([0, 1], np.mean(means) + sd * np.array([-1, 1]))], [1], False)


BASES: dict[str, Callable[..., Basis]] = {"ns": ns, "bs": bs, "poly": poly, "scale": scale}


def learn(text: str, function: str, arguments: list[str], samples: list[Floats]) -> Basis:
    """`arguments` follow the variable in the call `text`. They can only be literal values."""
    values, named = [], {}
    try:
        for argument in arguments:
            name, _, value = argument.rpartition("=")
            value = re.sub(r"\b[A-Za-z]+\b", lambda word: _AS_IN_R.get(word[0], word[0]), value)
            if name:
                named[name.strip().lower().replace(".", "_")] = ast.literal_eval(value.strip())
            else:
                values.append(ast.literal_eval(value.strip()))
    except (ValueError, SyntaxError):
        raise UserError(f"In {text}, the settings must be numbers, lists or TRUE.") from None
    try:
        return BASES[function](samples, *values, **named)
    except ValueError as error:
        raise UserError(f"In {text}, {error}.") from None
    except TypeError:
        settings = ", ".join(list(inspect.signature(BASES[function]).parameters)[1:])
        raise UserError(f"Cannot read {text}. It takes one variable, and {settings}.") from None


def _knots(
    samples: list[Floats],
    count: int | None,
    given: Sequence[float] | None,
    boundary: Sequence[float] | None,
    degree: int,
) -> Floats:
    """All knots, with those at the boundary repeated. `count` are at quantiles, unless `given`."""
    ends = np.sort(boundary or (min(map(np.min, samples)), max(map(np.max, samples))))
    if given is not None:
        inner = np.sort(np.atleast_1d(given))
    elif count is None or count >= 0:
        shares = np.linspace(0, 1, (count or 0) + 2)[1:-1]
        within = [x[(x >= ends[0]) & (x <= ends[-1])] for x in samples]
        inner = np.mean([np.quantile(x, shares) for x in within if len(x)] or [np.nan], axis=0)
    else:
        raise ValueError("df is too small")
    if count not in (None, np.size(inner)):
        raise ValueError("df does not fit the number of knots")
    if len(ends) != 2 or ends[0] == ends[1] or not np.all((ends[0] < inner) & (inner < ends[1])):
        raise ValueError("the knots must lie strictly between two boundary knots; give knots=")
    return np.concatenate([ends[:1].repeat(degree + 1), inner, ends[1:].repeat(degree + 1)]) * 1.0
