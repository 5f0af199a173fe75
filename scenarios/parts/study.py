"""The study behind a YAML file that names no other. Its estimands are the formula's coefficients.

Their true values are `params.truth`, or else the fit to one sample of `params.truth_rows` rows.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.analysis.fitter import Fitter
from simstudy.base.arrays import Estimates, Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.base.settings import Count, checked
from simstudy.base.streams import stream
from simstudy.data.derived import with_derived
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import Estimator
from simstudy.running.scenario import Scenario
from simstudy.study.fitting import declare
from simstudy.study.varying import true_values

from .generator import Generator

if TYPE_CHECKING:
    from simstudy.reporting.results import Results
    from simstudy.study.replication import Arm

_PILOT_ROWS = 10_000
"""Enough to see every level, so that the coefficients are the same in all replications."""


class Population:
    def __init__(self, design: Mapping[str, Any]) -> None:
        self.generator, self._design = Generator(design), design
        self._given = true_values(design.get("truth") or {}, design, "params.truth")
        self._fitter = None
        if formula := design["formula"]:
            formula, pilot = checked(formula, str, "params.formula"), self._sample(_PILOT_ROWS)
            self._fitter = Fitter(formula, design["model"], pilot, list(self._given) or None)

    @property
    def fitter(self) -> Fitter:
        if self._fitter is None:
            raise UserError("The design needs a formula, as in fit: y ~ x.")
        return self._fitter

    @cached_property
    def truths(self) -> dict[str, float]:
        if self._given:
            return checked(self._given, dict[str, float], "params.truth")
        rows = checked(self._design["truth_rows"], Count, "params.truth_rows")
        return self.fitter.truths(self._sample(rows))

    def _sample(self, n: int) -> Table:
        return with_derived(self.generator(n, stream("truth")), self._design.get("derived") or {})


def _population(design: SimpleNamespace) -> Population:
    return _from_json(json.dumps({k: v for k, v in vars(design).items() if k != "ampute"}))


@lru_cache(maxsize=64)
def _from_json(design: str) -> Population:
    return Population(json.loads(design))


def generate(design: SimpleNamespace, rng: np.random.Generator) -> Table:
    return _population(design).generator(checked(design.n, Count, "params.n"), rng)


@dataclass(frozen=True)
class Coefficients:
    """The analysis of every cell, which can weight its rows too."""

    def __call__(self, design: SimpleNamespace, completed: Completed, record: Record) -> Estimates:
        return _population(design).fitter(design, completed, record)

    def weighted(self, design: SimpleNamespace, table: Table, weights: Floats) -> Estimates | None:
        return _population(design).fitter.weighted(design, table, weights)


analyse = Coefficients()


def estimands(design: SimpleNamespace) -> dict[str, dict[str, Any]]:
    population = _population(design)
    return declare(population.fitter, population.truths)


def notes(results: "Results") -> Iterator[str]:
    params = results.request.parts["params"]
    if not params["truth"]:
        yield (
            f"The true values are the fit to {params['truth_rows']:,} rows, and have that fit's "
            "error. params.truth can give exact ones."
        )


def takes_every_kind(design: SimpleNamespace, arm: "Arm") -> bool:
    return isinstance(arm.imputer, Estimator) or all(
        map(arm.imputer.takes, _population(design).generator.columns)
    )


STUDY = Scenario(generate=generate, analyse=analyse, estimands=estimands, notes=notes)
SUITE = replace(STUDY, suits=takes_every_kind)
"""The same, where an imputer runs only in the cells whose kinds of column it takes."""
