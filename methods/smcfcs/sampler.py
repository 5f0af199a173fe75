"""One chain: drawing each covariate from the product of its own model and the analysis model.

A categorical covariate is drawn exactly, from the product at every level. Any other is proposed
from its own model, and accepted with the probability f(y | x) / max f(y | ·). At the limit, a row

- `weighted`: picks among its previous value and as many fresh proposals, in proportion to f(y | x);
- `previous`: keeps its previous value;
- `proposal`: takes a rejected proposal, as in R. That value ignores the outcome.

The first two leave the target distribution unchanged.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Literal

import numpy as np

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.events import Record
from simstudy.data.table import Table

from .covariates import Categorical, Count, Covariate, Normal
from .outcomes import Outcome
from .rejection import reject_polynomial
from .state import State

AtLimit = Literal["weighted", "previous", "proposal"]
Start = Literal["weighted", "random"]

_BATCH = 8192
"""Proposals made at a time: as the rows that are left get fewer, each gets more."""
_STARTS, _ROUNDS = 20, 3
"""The first round weighs its starts by a model that was fitted to noise, so it is not enough."""
_HIGHEST_DEGREE = 4


@dataclass(frozen=True)
class Sampler:
    """`outcomes` has one model, or one for each cause of failure. f(y | x) is their product."""

    table: Table
    state: State
    outcomes: Sequence[Outcome]
    covariates: Mapping[int, Covariate]
    start: Start
    limit: int
    at_limit: AtLimit
    record: Record

    def run(self, sweeps: int, rng: np.random.Generator, chain: int) -> dict[int, Floats]:
        """The values in the gaps of the covariates and the outcome, at the end of a fresh chain."""
        state, outcome, covariates = self.state, self.outcomes[0], self.covariates
        state.fill({j: rng.choice(c.observed, len(c.rows)) for j, c in covariates.items()})
        if self.start == "weighted" and len(covariates) > 1:
            for _ in range(_ROUNDS):
                self._start_by_weight(rng)
        degrees = {j: outcome.degree(state.degrees(j)) for j in covariates}
        for _ in range(sweeps):
            for j, covariate in covariates.items():
                values = self._redraw(j, covariate, degrees[j], rng)
                state.fill({j: values})
                if self.record.tracing:
                    self.record.trace(self.table.names[j], chain, values)
        imputed = {j: state.values[covariate.rows, j] for j, covariate in covariates.items()}
        if outcome.column is not None:
            rows = self.table.gaps[outcome.column]
            outcome.draw(state.values, rng)
            eta = outcome.eta(state.candidates(rows, {}), rows)
            imputed[outcome.column] = outcome.sample(eta, rng)
        return imputed

    def _start_by_weight(self, rng: np.random.Generator) -> None:
        """Each row picks among some random starts, in proportion to f(y | x).

        With a product, a row's covariates can have a second, improbable mode, in which a chain that
        changes one at a time would stay for hundreds of sweeps.
        """
        for outcome in self.outcomes:
            outcome.draw(self.state.values, rng)
        rows = np.unique(np.concatenate([c.rows for c in self.covariates.values()]))
        gaps, starts = {}, {}
        for j, covariate in self.covariates.items():
            given = self.table.values[rows, j]
            gaps[j] = np.flatnonzero(np.isnan(given))
            starts[j] = np.tile(given, (_STARTS, 1))
            starts[j][:, gaps[j]] = rng.choice(covariate.observed, (_STARTS, len(gaps[j])))
        score = self._log_acceptance(rows, starts) + rng.gumbel(size=(_STARTS, len(rows)))
        best = score.argmax(axis=0)
        self.state.fill({j: starts[j][best[at], at] for j, at in gaps.items()})

    def _redraw(
        self, j: int, covariate: Covariate, degree: float, rng: np.random.Generator
    ) -> Floats:
        rows, previous = covariate.rows, self.state.values[:, j][covariate.rows]
        if covariate.constant:
            covariate.regression.report("constant, so filled with its one value")
            return previous
        covariate.draw(self.state.values[:, j], rng)
        for outcome in self.outcomes:
            outcome.draw(self.state.values, rng)
        if isinstance(covariate, Categorical):
            score = covariate.log_odds + self._log_acceptance(rows, {j: covariate.levels[:, None]})
            return covariate.levels[(score + rng.gumbel(size=score.shape)).argmax(axis=0)]
        assert isinstance(covariate, Normal | Count)
        if isinstance(covariate, Normal) and degree <= _HIGHEST_DEGREE and len(self.outcomes) == 1:
            values, accepted = self._reject_compiled(j, covariate, int(degree), rng)
        else:
            values, accepted = self._reject(j, covariate, rng)
        if len(left := np.flatnonzero(~accepted)):
            self.record.count(f"{self.table.names[j]}: rows at the rejection limit", len(left))
            values[left] = self._at_limit(j, covariate, left, values[left], previous[left], rng)
        return values

    def _reject(
        self, j: int, covariate: Normal | Count, rng: np.random.Generator
    ) -> tuple[Floats, Bools]:
        """Each gap's accepted proposal, or else a rejected one; and which of the two it is."""
        values, accepted = np.empty(len(covariate.rows)), np.zeros(len(covariate.rows), dtype=bool)
        left, made = np.arange(len(values)), 0
        while len(left) and made < self.limit:
            k = min(max(min(_BATCH // len(left), made), 1), self.limit - made)
            proposals = covariate.propose(left, k, rng)
            log_acceptance = self._log_acceptance(covariate.rows[left], {j: proposals})
            passed = log_acceptance + rng.standard_exponential(proposals.shape) > 0
            first = passed.argmax(axis=0), np.arange(len(left))
            values[left], accepted[left] = proposals[first], passed[first]
            left, made = left[~passed[first]], made + k
        return values, accepted

    def _reject_compiled(
        self, j: int, covariate: Normal, degree: int, rng: np.random.Generator
    ) -> tuple[Floats, Bools]:
        """The same where η is a polynomial in the covariate, which a few of its values fix."""
        (nodes, inverse), rows, outcome = _interpolation(degree), covariate.rows, self.outcomes[0]
        at = covariate.mean + covariate.sigma * nodes[:, None]
        eta = np.broadcast_to(outcome.eta(self.state.candidates(rows, {j: at}), rows), at.shape)
        coef = eta.T @ inverse.T
        z, accepted = reject_polynomial(outcome.family, outcome.y[rows], coef, self.limit, rng)
        return covariate.mean + covariate.sigma * z, accepted

    def _at_limit(
        self,
        j: int,
        covariate: Normal | Count,
        gaps: Ints,
        rejected: Floats,
        previous: Floats,
        rng: np.random.Generator,
    ) -> Floats:
        """The candidate with the largest log-weight plus Gumbel noise is a draw by weight."""
        rows, values = covariate.rows[gaps], previous
        if self.at_limit == "proposal":
            possible = self._log_acceptance(rows, {j: rejected[None]})[0] > -np.inf
            return np.where(possible, rejected, previous)
        if self.at_limit == "weighted":
            k, each = min(max(_BATCH // len(gaps), 1), self.limit), np.arange(len(gaps))
            best = self._log_acceptance(rows, {j: previous[None]})[0] + rng.gumbel(size=len(rows))
            for _ in range(0, self.limit, k):
                proposals = covariate.propose(gaps, k, rng)
                score = self._log_acceptance(rows, {j: proposals})
                score -= np.log(rng.standard_exponential(score.shape))
                top = score.argmax(axis=0), each
                values = np.where(score[top] > best, proposals[top], values)
                best = np.maximum(best, score[top])
        return values

    def _log_acceptance(self, rows: Ints, values: Mapping[int, Floats]) -> Floats:
        k, columns = len(next(iter(values.values()))), self.state.candidates(rows, values)
        return reduce(np.add, (each.log_acceptance(columns, rows, k) for each in self.outcomes))


@cache
def _interpolation(degree: int) -> tuple[Floats, Floats]:
    """Nodes, and the matrix that turns a polynomial's values there into its coefficients."""
    nodes = np.linspace(-2.0, 2.0, degree + 1)
    return nodes, np.linalg.inv(np.vander(nodes)).astype(np.float64)
