"""What a column can be drawn from. A `Value` is a number, or an expression in earlier columns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, softmax

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Column, Kind

Value = str
Evaluate = Callable[[Value], Floats]
"""Gives a value for each row."""


@dataclass(frozen=True)
class Distribution:
    """With `per`, a column of clusters, there is one draw for each cluster."""

    per: str | None = field(default=None, kw_only=True)

    def column(self, name: str) -> Column:
        return Column(name)

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        raise NotImplementedError


@dataclass(frozen=True)
class Computed(Distribution):
    value: Value

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return at(self.value)


@dataclass(frozen=True)
class Normal(Distribution):
    mean: Value = "0"
    sd: Value = "1"

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return rng.normal(at(self.mean), at(self.sd))


@dataclass(frozen=True)
class Lognormal(Normal):
    """`mean` and `sd` are those of the logarithm."""

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return np.exp(super().draw(at, rng))


@dataclass(frozen=True)
class Uniform(Distribution):
    low: Value = "0"
    high: Value = "1"

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(at(self.low), at(self.high))


@dataclass(frozen=True)
class Exponential(Distribution):
    rate: Value = "1"

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        if ((rate := at(self.rate)) <= 0).any():
            raise ValueError("rate must be positive")
        return rng.exponential(1 / rate)


@dataclass(frozen=True)
class Weibull(Exponential):
    """Times with the cumulative hazard rate · t^shape, so that log(rate) is Cox's predictor."""

    shape: Value = "1"

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        if ((shape := at(self.shape)) <= 0).any():
            raise ValueError("shape must be positive")
        return super().draw(at, rng) ** (1 / shape)


@dataclass(frozen=True)
class Poisson(Distribution):
    mean: Value = "1"

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(at(self.mean))


@dataclass(frozen=True)
class Binary(Distribution):
    logit: Value = "0"

    def column(self, name: str) -> Column:
        return Column(name, Kind.BINARY, (0, 1))

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        p = expit(at(self.logit))
        return rng.random(len(p)) < p


@dataclass(frozen=True)
class Ordinal(Distribution):
    """Proportional odds: logit P(level ≤ j) = cuts[j] − score."""

    levels: list[str]
    cuts: list[float]
    score: Value = "0"

    def __post_init__(self) -> None:
        if len(self.cuts) + 1 != len(set(self.levels)) or (np.diff(self.cuts) <= 0).any():
            raise UserError("cuts must rise, and be one fewer than the distinct levels.")

    def column(self, name: str) -> Column:
        return Column(name, Kind.ORDINAL if self.cuts[1:] else Kind.BINARY, tuple(self.levels))

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        return np.digitize(rng.logistic(at(self.score)), self.cuts)


@dataclass(frozen=True)
class Nominal(Distribution):
    """P(level) ∝ exp(its logit)."""

    logits: dict[str, Value]

    def __post_init__(self) -> None:
        if len(self.logits) < 2:
            raise UserError("logits needs two levels or more.")

    def column(self, name: str) -> Column:
        kind = Kind.NOMINAL if len(self.logits) > 2 else Kind.BINARY
        return Column(name, kind, tuple(self.logits))

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        p = softmax([at(logit) for logit in self.logits.values()], axis=0)
        return (p.cumsum(axis=0)[:-1] <= rng.random(p.shape[1])).sum(axis=0)


@dataclass(frozen=True)
class Cluster(Distribution):
    """The numbers 1, 2, … of clusters of consecutive rows. Each has the `size` of its first row."""

    size: Value

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        sizes = at(self.size)
        if (sizes < 1).any() or (sizes % 1).any():
            raise ValueError("size must be a whole number, and 1 at least")
        starts, row = np.zeros(len(sizes)), 0
        while row < len(sizes):
            starts[row] = 1
            row += int(sizes[row])
        return starts.cumsum()


@dataclass(frozen=True)
class Mean(Distribution):
    """The mean `of` a value over the rows of each cluster."""

    of: Value

    def __post_init__(self) -> None:
        if self.per is None:
            raise UserError("a mean needs `per`, the column of clusters.")

    def draw(self, at: Evaluate, rng: np.random.Generator) -> np.ndarray:
        member = np.unique(at(f"`{self.per}`"), return_inverse=True)[1]
        return (np.bincount(member, at(self.of)) / np.bincount(member))[member]


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    cls.__name__.lower(): cls
    for family in (
        (Normal, Lognormal, Uniform, Exponential, Weibull, Poisson),
        (Binary, Ordinal, Nominal, Cluster, Mean),
    )
    for cls in family
}
