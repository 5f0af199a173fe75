"""The designs of Tables 1 to 3: a population, and scores that are fitted to the real data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.amputation.mechanism import Amputation
from simstudy.amputation.settings import AmputationSetting
from simstudy.base.arrays import Bools
from simstudy.data.table import Table

from . import sources
from .populations import Finite, Population


@dataclass(frozen=True)
class Design:
    n: PositiveInt
    ampute: AmputationSetting

    @cached_property
    def population(self) -> Population:
        raise NotImplementedError

    def scores(self) -> Any:
        """The weights of each pattern's score."""
        raise NotImplementedError

    @cached_property
    def amputation(self) -> Amputation:
        given = self.ampute
        scored = given.weights is None and given.mechanism in (None, "mar")
        return replace(given, weights=self.scores(), standardise=False) if scored else given

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("population", "amputation")}


def generate(design: Design, rng: np.random.Generator) -> Table:
    return design.population.sample(design.n, rng)


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    return design.amputation.missing(table, rng)


@dataclass(frozen=True)
class Linear(Design):
    @property
    def _real(self) -> Table:
        return sources.wind(y1="ROS", x1="RPT", x2="SHA", x3="DUB", x4="CLO")

    @cached_property
    def population(self) -> Population:
        return sources.linear_population(self._real)

    def scores(self) -> Any:
        return sources.least_squares_weights(self._real, "y1", ["y1"])


@dataclass(frozen=True)
class Logistic(Design):
    intercept: float
    slopes: tuple[float, float, float, float]

    @cached_property
    def population(self) -> Population:
        predictors = sources.wind(x1="RPT", x2="ROS", x3="SHA", x4="DUB")
        return sources.logistic_population(predictors, np.array([self.intercept, *self.slopes]))

    def scores(self) -> Any:
        return [0.0, *self.slopes]


@dataclass(frozen=True)
class Polytomous(Design):
    @cached_property
    def population(self) -> Population:
        return sources.polytomous_population(sources.mammography_as_y1())

    def scores(self) -> Any:
        return sources.least_squares_weights(sources.mammography_as_y1(), "y1", ["y1"])


@dataclass(frozen=True)
class _Multivariate(Design):
    """Each pattern's score predicts the first column that the pattern names."""

    data: Literal["raw", "simulated"]

    @property
    def _real(self) -> Table:
        raise NotImplementedError

    def scores(self) -> Any:
        patterns = self.ampute.patterns
        named = isinstance(patterns, list) and all(
            isinstance(p, list) and p and isinstance(p[0], str) for p in patterns
        )
        if not named:
            return None
        return [sources.least_squares_weights(self._real, p[0], p) for p in patterns]


@dataclass(frozen=True)
class Continuous(_Multivariate):
    @property
    def _real(self) -> Table:
        return sources.wind(y1="RPT", y2="ROS", y3="SHA", y4="DUB", x1="CLO", x2="MAL")

    @cached_property
    def population(self) -> Population:
        return Finite(self._real) if self.data == "raw" else sources.normal_population(self._real)


@dataclass(frozen=True)
class Mixed(_Multivariate):
    @property
    def _real(self) -> Table:
        return sources.mammography()

    @cached_property
    def population(self) -> Population:
        raw = self.data == "raw"
        return Finite(self._real, replace=True) if raw else sources.simulated_mammography()
