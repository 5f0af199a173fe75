"""What a column can be drawn from. A `Value` is a number, or an expression in earlier columns."""

from collections.abc import Callable
from dataclasses import dataclass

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
        return rng.exponential(1 / at(self.rate))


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


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    cls.__name__.lower(): cls
    for cls in (Normal, Lognormal, Uniform, Exponential, Poisson, Binary, Ordinal, Nominal)
}
