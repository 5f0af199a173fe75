"""How the data of each study arise, and the true values."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from simstudy.analysis.estimands.parts import (
    Coefficient,
    Correlation,
    Mean,
    ResidualSD,
    RSquared,
    Statistic,
)
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Floats
from simstudy.data.table import Column, Table

Triple = tuple[float, float, float]
Declared = dict[str, dict[str, Any]]


def _table(**columns: Floats) -> Table:
    return Table(tuple(map(Column, columns)), np.array(list(columns.values())).T)


def _regression(*terms: str) -> Statistics:
    parts: dict[str, Statistic] = {"intercept": Coefficient("Y", terms, None)}
    parts |= {f"b{k}": Coefficient("Y", terms, term) for k, term in enumerate(terms, start=1)}
    return Statistics(parts | {"sigma": ResidualSD("Y", terms), "r2": RSquared("Y", terms)})


def _regression_truths(
    slopes: tuple[float, ...], sigma: float, explained: float
) -> dict[str, float]:
    truths = {"intercept": 0.0} | {f"b{k}": slope for k, slope in enumerate(slopes, start=1)}
    return truths | {"sigma": sigma, "r2": explained / (explained + sigma**2)}


MVN = Statistics({"mean[Y1]": Mean("Y1"), "cor[Y1,Y2]": Correlation("Y1", "Y2")})
QUADRATIC = _regression("X", "XX")
INTERACTION = _regression("X1", "X2", "X1X2")
INEQUALITY = Statistics({"mean[X1]": Mean("X1"), "mean[X2]": Mean("X2")})


@dataclass(frozen=True)
class Mvn:
    """Y = B X + e, with independent normal X, and normal errors that all correlate by `rho`."""

    n: PositiveInt
    mean: float
    variance: PositiveFloat
    slopes: tuple[Triple, Triple, Triple]
    error_variance: PositiveFloat
    rho: Annotated[float, Field(gt=-0.5, lt=1)]

    @property
    def _errors(self) -> Floats:
        return self.error_variance * (self.rho + (1 - self.rho) * np.eye(3))

    def generate(self, rng: np.random.Generator) -> Table:
        x = rng.normal(self.mean, self.variance**0.5, (3, self.n))
        errors = np.linalg.cholesky(self._errors) @ rng.standard_normal((3, self.n))
        y = np.array(self.slopes) @ x + errors
        return _table(X1=x[0], X2=x[1], X3=x[2], Y1=y[0], Y2=y[1], Y3=y[2])

    def estimands(self) -> Declared:
        b = np.array(self.slopes)
        s = self.variance * b @ b.T + self._errors
        correlation = s[0, 1] / np.sqrt(s[0, 0] * s[1, 1])
        return MVN.declare({"mean[Y1]": self.mean * b[0].sum(), "cor[Y1,Y2]": correlation})


@dataclass(frozen=True)
class Quadratic:
    """Y = b1 X + b2 X² + σ e, with X and e standard normal."""

    n: PositiveInt
    slopes: tuple[float, float]
    sigma: PositiveFloat

    def generate(self, rng: np.random.Generator) -> Table:
        (x, e), (b1, b2) = rng.standard_normal((2, self.n)), self.slopes
        return _table(Y=b1 * x + b2 * x * x + self.sigma * e, X=x)

    def estimands(self) -> Declared:
        b1, b2 = self.slopes
        return QUADRATIC.declare(_regression_truths(self.slopes, self.sigma, b1**2 + 2 * b2**2))


@dataclass(frozen=True)
class Interaction:
    """Y = b1 X1 + b2 X2 + b3 X1 X2 + σ e, with X1, X2 and e standard normal."""

    n: PositiveInt
    slopes: Triple
    sigma: PositiveFloat

    def generate(self, rng: np.random.Generator) -> Table:
        (x1, x2, e), (b1, b2, b3) = rng.standard_normal((3, self.n)), self.slopes
        return _table(Y=b1 * x1 + b2 * x2 + b3 * x1 * x2 + self.sigma * e, X1=x1, X2=x2)

    def estimands(self) -> Declared:
        explained = sum(slope**2 for slope in self.slopes)
        return INTERACTION.declare(_regression_truths(self.slopes, self.sigma, explained))


@dataclass(frozen=True)
class Inequality:
    """X1 and X3 are bivariate normal, and X2 = `bound` − X1 + U(0, `slack`)."""

    n: PositiveInt
    means: tuple[float, float]
    sd: PositiveFloat
    correlation: Annotated[float, Field(gt=-1, lt=1)]
    bound: float
    slack: NonNegativeFloat

    def generate(self, rng: np.random.Generator) -> Table:
        (u, v), r = self.sd * rng.standard_normal((2, self.n)), self.correlation
        x1, x3 = self.means[0] + u, self.means[1] + r * u + np.sqrt(1 - r * r) * v
        return _table(X1=x1, X2=self.bound - x1 + rng.uniform(0, self.slack, self.n), X3=x3)

    def estimands(self) -> Declared:
        mean_x2 = self.bound - self.means[0] + self.slack / 2
        return INEQUALITY.declare({"mean[X1]": self.means[0], "mean[X2]": mean_x2})
