"""A cell of the simulation: its sample, its gaps, its analysis and its true values."""

from dataclasses import astuple, dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from simstudy.amputation.mechanism import INTERCEPT, Amputation
from simstudy.amputation.probabilities import solve_shift
from simstudy.base.arrays import Bools, Estimates, Floats
from simstudy.base.events import Record
from simstudy.base.sources import source_digest
from simstudy.data.table import Completed, Kind, Table

from .population import NAMES, PARAMETERS, Population
from .shared_arrays import shared_array
from .slopes import slopes

_population = cache(Population)


@dataclass(frozen=True)
class Design:
    """`permutation` labels the slices of a nominal Z: by name, or as a list of 1 to k."""

    n: PositiveInt
    k: Annotated[int, Field(ge=3, le=6)]
    prop: Annotated[float, Field(ge=0, lt=1)]
    outcome: Literal["logistic", "linear"]
    z: Literal["nominal", "ordinal"]
    population_size: PositiveInt
    population_seed: NonNegativeInt
    permutation: Literal["default", "scrambled", "none"] | list[int] = "none"

    def __post_init__(self) -> None:
        if self.n > self.population_size:
            raise ValueError("params.n cannot exceed params.population_size.")
        if self.z == "ordinal" and self.permutation != "none":
            raise ValueError(
                "params.permutation is for a nominal Z. An ordinal one keeps its order."
            )
        if sorted(self._labels) != list(range(1, self.k + 1)):
            raise ValueError(
                f"params.permutation needs each of 1 to {self.k} once, as k is {self.k}."
            )

    @property
    def _labels(self) -> tuple[int, ...]:
        if self.permutation == "none":
            return tuple(range(1, self.k + 1))
        if isinstance(self.permutation, str):
            return tuple(PARAMETERS["permutations"][self.permutation][str(self.k)])
        return tuple(self.permutation)

    @property
    def population(self) -> Population:
        size, seed = self.population_size, self.population_seed
        return _population(self.outcome, self.z == "ordinal", self._labels, size, seed)


def generate(design: Design, rng: np.random.Generator) -> Table:
    return design.population.sample(design.n, rng)


def generate_as_ordinal(design: Design, rng: np.random.Generator) -> Table:
    """The imputer is told that Z's labels are in order, whether or not they are."""
    table = generate(design, rng)
    *covariates, z, y = table.columns
    return Table((*covariates, replace(z, kind=Kind.ORDINAL), y), table.values)


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    return _amputation(design.population, design.prop).missing(table, rng)


@cache
def _amputation(population: Population, prop: float) -> Amputation:
    """Z is missing by a logistic model in X and Y. Its intercept gives the population's share."""

    def solve() -> Floats:
        return np.array([solve_shift(_missing_score(population), prop)])

    (intercept,) = shared_array(solve, _code(), PARAMETERS, astuple(population), prop)
    model = dict(zip([*NAMES, "Y"], population.model["missing_slopes"], strict=True))
    return Amputation(logistic={"Z": {INTERCEPT: float(intercept), **model}})


@lru_cache(4)
def _missing_score(population: Population) -> Floats:
    return population.rows().values @ np.insert(population.model["missing_slopes"], -1, 0.0)


@cache
def _code() -> str:
    return source_digest(Path(__file__))


def analyse(design: Design | None, completed: Completed, record: Record) -> Estimates:
    """Y on the covariates and Z. The estimands are the coefficients of Z's dummies."""
    record.count("the sample has no gap", completed.m > 1 and not completed.table.gaps)
    levels = completed.table.columns[-2].levels[1:]
    return slopes(completed, [f"Z[{level}]" for level in levels], record)


def estimands(design: Design) -> dict[str, float]:
    return {f"Z{level}": float(truth) for level, truth in enumerate(_truths(design.population), 2)}


@cache
def _truths(population: Population) -> Floats:
    """The analysis of the whole population, which differs a little from the generating values."""

    def fit() -> Floats:
        return analyse(None, Completed(population.rows(), {}, 1), Record())[0][0]

    return shared_array(fit, _code(), PARAMETERS, astuple(population), "truth")
