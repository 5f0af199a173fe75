"""Single statistics with their complete-data variances, each on the rows that have its columns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simstudy.analysis.estimands import kernels
from simstudy.analysis.estimands.stack import Stack
from simstudy.base.arrays import Floats

Level = tuple[str, Hashable]
"""A column and one of its levels."""


class Statistic:
    """An estimator, with what a study must know of it: see `Estimand`."""

    has_variance: ClassVar[bool] = True
    scale: ClassVar[str] = "identity"
    optional: ClassVar[bool] = False

    @property
    def columns(self) -> tuple[str, ...]:
        raise NotImplementedError

    def __call__(self, stack: Stack) -> Floats:
        """(estimate, variance, complete-data degrees of freedom) × tables."""
        raise NotImplementedError


@dataclass(frozen=True)
class OfColumn(Statistic):
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)


@dataclass(frozen=True)
class Mean(OfColumn):
    """With the variance s²/n; within one level of another column, if that is `given`."""

    given: Level | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.given[0]) if self.given else (self.column,)

    def __call__(self, stack: Stack) -> Floats:
        x = stack[self.column]
        if self.given:
            x = np.where(stack.indicator(*self.given) == 1, x, np.nan)
        return kernels.means(x, 1)


@dataclass(frozen=True)
class Proportion(OfColumn):
    """With the variance p(1 − p)/n."""

    level: Hashable

    def __call__(self, stack: Stack) -> Floats:
        return kernels.means(stack.indicator(self.column, self.level), 0)


@dataclass(frozen=True)
class Quantile(OfColumn):
    """Q(p) by linear interpolation.

    Woodruff's standard error is (Q(p + h) − Q(p − h)) / 3.92, with h = 1.96 √(p(1 − p)/n).
    """

    p: float

    def __call__(self, stack: Stack) -> Floats:
        return kernels.quantiles(stack.ordered(self.column), self.p)


@dataclass(frozen=True)
class Correlation(Statistic):
    """Pearson's r, pooled as Fisher's z with the variance 1/(n − 3)."""

    first: str
    second: str

    scale: ClassVar[str] = "fisher_z"

    @property
    def columns(self) -> tuple[str, ...]:
        return self.first, self.second

    def __call__(self, stack: Stack) -> Floats:
        return kernels.correlations(stack[self.first], stack[self.second])


@dataclass(frozen=True)
class LogOddsRatio(Statistic):
    """Of two levels, with the variance Σ 1/count. If a count is 0, all four get ½ more."""

    first: Level
    second: Level

    @property
    def columns(self) -> tuple[str, ...]:
        return self.first[0], self.second[0]

    def __call__(self, stack: Stack) -> Floats:
        cell = 2 * stack.indicator(*self.first) + stack.indicator(*self.second)
        counts = np.array([(cell == k).sum(axis=1) for k in range(4)], dtype=np.float64)
        counts += 0.5 * (counts == 0).any(axis=0)
        estimate = np.log(counts[0] * counts[3] / (counts[1] * counts[2]))
        return np.array([estimate, (1 / counts).sum(axis=0), np.full(stack.m, np.inf)])


@dataclass(frozen=True)
class _OfRegression(Statistic):
    """Of the least-squares regression, with an intercept, of one column on numeric others."""

    outcome: str
    predictors: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.outcome, *self.predictors


@dataclass(frozen=True)
class Coefficient(_OfRegression):
    """`term` is a predictor, or None for the intercept."""

    term: str | None

    def __call__(self, stack: Stack) -> Floats:
        j = 0 if self.term is None else 1 + self.predictors.index(self.term)
        fits = stack.regressions(*self.columns)
        return np.array([(fit.coef[j], fit.variances[j], fit.df) for fit, _ in fits]).T


@dataclass(frozen=True)
class ResidualSD(_OfRegression):
    """√(RSS / (n − p))."""

    has_variance: ClassVar[bool] = False

    def __call__(self, stack: Stack) -> Floats:
        fits = stack.regressions(*self.columns)
        return without_variance([np.sqrt(fit.rss / fit.df) for fit, _ in fits])


@dataclass(frozen=True)
class RSquared(_OfRegression):
    """1 − RSS / TSS."""

    has_variance: ClassVar[bool] = False

    def __call__(self, stack: Stack) -> Floats:
        return without_variance(
            [1 - fit.rss / total for fit, total in stack.regressions(*self.columns)]
        )


def without_variance(estimates: Floats | list[float]) -> Floats:
    result = np.full((3, len(estimates)), np.nan)
    result[0] = estimates
    return result
