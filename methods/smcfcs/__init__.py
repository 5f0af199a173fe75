"""Substantive-model-compatible chained equations (Bartlett, Seaman, White and Carpenter 2015).

Each incomplete covariate is drawn from f(x_j | x_−j, y) ∝ f(y | x, θ) f(x_j | x_−j, φ_j), where the
first factor is the analysis model, with its squares and products. In every sweep, and for every
covariate, both models are fitted to the current data and their parameters are drawn. For
competing risks, `formula` lists a Cox model for each cause (Bartlett and Taylor 2016).

`start="random"` and `at_limit="proposal"` give the sampler of R's smcfcs. Unlike there, a missing
outcome is integrated out and drawn at the end. A column that is neither in the analysis nor
`auxiliary` is imputed afterwards by chained equations, so that it is not assumed to be independent
of the outcome. It does not inform the analysis's columns.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from simstudy.analysis.formula import Formula
from simstudy.analysis.models import Analysis
from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import derived_gaps, incomplete_derived, roots
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Completed, Table, room_for
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.traits import Traits

from ..chained import Chained
from .covariates import Covariate, covariate_model
from .outcomes import MODELS, check_competing
from .sampler import AtLimit, Sampler, Start
from .state import State


@dataclass(frozen=True)
class Smcfcs(Imputer):
    """A numeric covariate is normal, or Poisson if it is among `counts`.

    `auxiliary` columns predict the covariates but not the outcome. A row gets at most `rjlimit`
    proposals, and then `at_limit` decides.
    """

    formula: str | list[str] | None = None
    model: Literal["linear", "logistic", "poisson", "cox"] = "linear"
    maxit: PositiveInt = 10
    counts: list[str] = field(default_factory=list)
    auxiliary: list[str] = field(default_factory=list)
    rjlimit: PositiveInt = 1000
    at_limit: AtLimit = "weighted"
    start: Start = "weighted"

    traits = Traits("Bartlett, Seaman, White and Carpenter (2015)", derived="itself")

    def check(self, table: Table) -> None:
        self._sampler(table, Record())

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        sampler, filled = self._sampler(table, record), room_for(table, m)
        derived = incomplete_derived(table)
        for chain, chain_rng in enumerate(rng.spawn(m)):
            imputed = sampler.run(self.maxit, chain_rng, chain)
            if filled.keys() - imputed.keys() - derived.keys():
                imputed |= self._others(table, imputed, chain_rng, record)
            for j in derived:
                imputed[j] = derived_gaps(table, j, imputed)
            for j in filled:
                filled[j][chain] = imputed[j]
        return Completed(table, filled, m)

    def _others(
        self, table: Table, imputed: dict[int, Floats], rng: np.random.Generator, record: Record
    ) -> dict[int, Floats]:
        values, own = table.values.copy(), Record()
        for j, column in imputed.items():
            values[table.gaps[j], j] = column
        rest = Table(table.columns, values)
        completed = Chained(maxit=self.maxit).impute(rest, 1, rng, own)
        record.events.update(own.events)
        return {j: column[0] for j, column in completed.filled.items()}

    def _sampler(self, table: Table, record: Record) -> Sampler:
        if not self.formula:
            raise UserError(
                "smcfcs needs the analysis model. Give it a formula, such as 'y ~ x + I(x**2)', "
                f"and a model: {', '.join(MODELS)}."
            )
        texts = [self.formula] if isinstance(self.formula, str) else self.formula
        formulas = [Analysis(text, self.model, table).formula for text in texts]
        for formula in formulas:
            if formula.strata or formula.entry or formula.group:
                raise UserError(
                    "smcfcs cannot take strata, start times or random effects, "
                    f"as in '{formula.text}'."
                )
        design = DesignMatrix(table)
        covariates = self._covariates(table, formulas, design, record)
        outcomes = [MODELS[self.model](formula, table, record) for formula in formulas]
        if len(outcomes) > 1:
            check_competing(outcomes)
        state = State(table, design, [name for f in formulas for name in f.predictor_sources])
        return Sampler(
            table, state, outcomes, covariates, self.start, self.rjlimit, self.at_limit, record
        )

    def _covariates(
        self, table: Table, formulas: list[Formula], design: DesignMatrix, record: Record
    ) -> dict[int, Covariate]:
        def sources(names: list[str]) -> set[int]:
            return set().union(*(roots(table.columns, table.position(name)) for name in names))

        every = sources([name for f in formulas for name in f.predictor_sources] + self.auxiliary)
        outcome = {table.position(name) for f in formulas for name in f.outcome_sources}
        for j in outcome & (every & table.gaps.keys() | sources(self.auxiliary)):
            raise UserError(f"{table.names[j]} is in the outcome, so it cannot be a covariate.")
        variables = [variable for f in formulas for term in f.terms for variable, _ in term.factors]
        factors = {table.position(v.sources[0]) for v in variables if v.labels and not v.expression}
        counts, covariates = set(map(table.position, self.counts)), {}
        for j in sorted(counts - every):
            record.count(f"{table.names[j]}: counts has no effect, as it is not a covariate")
        for j in sorted(every & table.gaps.keys()):
            model = covariate_model(table, j, j in counts, j in factors)
            covariates[j] = model(table, j, sorted(every - {j}), design, record)
        return covariates


METHOD = Smcfcs
