"""An amputation's settings, and drawing the gaps that they describe.

Multivariate amputation (van Buuren et al. 2006, Appendix B; Schouten, Lugtig and Vink 2018): each
row is a candidate for one pattern, drawn with the probabilities `freq`. Among a pattern's
candidates, a weighted sum of columns is standardised to a score, which sets the row's probability
of getting the pattern. With `logistic`, each column goes missing on its own instead.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat
from scipy.special import expit

from simstudy.amputation import probabilities
from simstudy.amputation.patterns import Pattern, check_mechanism, read_patterns, read_weights
from simstudy.amputation.scores import Terms, position, score
from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.errors import UserError
from simstudy.data.table import Column, Table

Share = Annotated[float, Field(ge=0, le=1)]
INTERCEPT = "Intercept"
SCORE_SETTINGS = ("shape", "weights", "standardise", "calibration", "shift", "odds", "cuts")


@dataclass(frozen=True)
class Candidates:
    """The rows that can get one pattern. `group` is their quantile group, if there are odds."""

    pattern: Pattern
    rows: Ints
    score: Floats
    probability: Floats
    hit: Bools
    group: Ints | None = None


@dataclass(frozen=True)
class Amputation:
    """The settings of `simstudy.ampute`. Without a `mechanism`, patterns are MAR.

    A scenario can also set `per`, a column of clusters. Each cluster then counts as one row, which
    has its means and, of a categorical column, its first value.
    """

    prop: Share = 0.5
    mechanism: Literal["mcar", "mar", "nmar"] | None = None
    shape: probabilities.Shape = "right"
    patterns: Any = None
    freq: list[NonNegativeFloat] | None = None
    weights: Any = None
    by: Literal["rows", "cells"] = "rows"
    standardise: bool = True
    calibration: Literal["scores", "normal"] = "scores"
    shift: float | None = None
    odds: list[NonNegativeFloat] | None = None
    cuts: list[Share] | None = None
    logistic: dict[str, dict[str, float]] | None = None
    per: str | None = None

    def __post_init__(self) -> None:
        if self.logistic is not None:
            self._refuse_beside("logistic", "patterns", "freq", "by", *SCORE_SETTINGS)
        if self.mechanism == "mcar":
            self._refuse_beside("mechanism=mcar", "shift", "odds")
        if self.shift is not None:
            self._refuse_beside("shift", "calibration", "by")
        if self.odds is not None:
            self._refuse_beside("odds", "shape", "calibration", "shift")
            if not any(self.odds):
                raise UserError("odds needs a positive number.")
        if self.cuts is not None:
            rising = (np.diff([0, *self.cuts, 1]) > 0).all()
            if not (rising and len(self.cuts) + 1 == len(self.odds or ())):
                raise UserError("cuts must rise between 0 and 1, and be one fewer than the odds.")

    def _refuse_beside(self, setting: str, *others: str) -> None:
        for field in fields(self):
            if field.name in others and getattr(self, field.name) != field.default:
                raise UserError(f"{field.name} has no effect with {setting}. Leave one out.")

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def check(self, columns: tuple[Column, ...]) -> None:
        """Raise `UserError` if the settings do not suit these columns."""
        patterns = self._patterns(columns)
        if self.logistic is None:
            self.row_share(columns, self._frequencies(len(patterns)))

    def missing(self, table: Table, rng: np.random.Generator) -> Bools:
        """Which cells to delete."""
        if self.per is None:
            return deleted_cells(self.draw(table, rng), table)
        clusters, member = _collapsed(table, position(self.per, table.columns))
        return deleted_cells(self.draw(clusters, rng), clusters)[member]

    def draw(self, table: Table, rng: np.random.Generator) -> list[Candidates]:
        patterns, terms = self._patterns(table.columns), Terms(table)
        if self.logistic is not None:
            u = rng.random(table.values.shape)
            return [self._by_own_model(p, terms, u[:, p.deleted[0]]) for p in patterns]
        freq = self._frequencies(len(patterns))
        prop, u = self.row_share(table.columns, freq), rng.random((2, len(table)))
        assigned = freq.cumsum()[:-1].searchsorted(u[0], side="right")
        blocks = ((p, np.flatnonzero(assigned == k)) for k, p in enumerate(patterns))
        return [self._by_score(p, terms, rows, prop, u[1, rows]) for p, rows in blocks if len(rows)]

    def row_share(self, columns: tuple[Column, ...], freq: Floats | None = None) -> float:
        """By cells it is prop · p / Σ freq_j c_j, for p columns of which pattern j deletes c_j."""
        if self.by == "rows":
            return self.prop
        counts = [len(pattern.deleted) for pattern in self._patterns(columns)]
        largest = (self._frequencies(len(counts)) if freq is None else freq) @ counts / len(columns)
        if self.prop > largest + 1e-12:
            raise UserError(
                f"These patterns cannot delete a share of {self.prop:g} of the cells. "
                f"The largest reachable share is {largest:.4g}, with every row incomplete."
            )
        return min(float(self.prop / largest), 1.0)

    @cached_property
    def quantile_cuts(self) -> Floats:
        groups = len(self.odds or ())
        return np.arange(1, groups) / groups if self.cuts is None else np.array(self.cuts)

    @cached_property
    def _relative_chances(self) -> Floats:
        return probabilities.group_probabilities(1.0, self.odds or (), self.quantile_cuts)

    def _by_score(
        self, pattern: Pattern, terms: Terms, rows: Ints, prop: float, u: Floats
    ) -> Candidates:
        s, group = score(terms, pattern.weights, rows, self.standardise), None
        if not s.any():
            p = np.full(len(rows), prop)
        elif self.odds is not None:
            chances = np.minimum(prop * self._relative_chances, 1.0)
            p, group = probabilities.by_quantile_group(s, self.quantile_cuts, chances)
        else:
            h = probabilities.shaped(s, self.shape)
            p = expit(h + self._shift(h, prop))
        return Candidates(pattern, rows, s, p, u < p, group)

    def _shift(self, h: Floats, prop: float) -> float:
        if self.shift is not None:
            return self.shift
        if self.calibration == "normal":
            return probabilities.normal_shift(self.shape, prop)
        return probabilities.solve_shift(h, prop)

    def _by_own_model(self, pattern: Pattern, terms: Terms, u: Floats) -> Candidates:
        """P = expit(intercept + Σ slope · term). An intercept that is not given is solved for."""
        eta = np.zeros(len(u))
        for term, slope in pattern.weights.items():
            eta += slope * terms[term]
        intercept = (self.logistic or {})[pattern.name].get(INTERCEPT)
        eta += probabilities.solve_shift(eta, self.prop) if intercept is None else intercept
        p = expit(eta)
        return Candidates(pattern, np.arange(len(u)), eta, p, u < p)

    def _frequencies(self, n_patterns: int) -> Floats:
        freq = np.ones(n_patterns) if self.freq is None else np.array(self.freq)
        if len(freq) != n_patterns or not freq.any():
            raise UserError(f"freq needs {n_patterns} numbers, one for each pattern, not all 0.")
        return freq / freq.sum()

    @cached_property
    def _read(self) -> dict[tuple[Column, ...], list[Pattern]]:
        return {}

    def _patterns(self, columns: tuple[Column, ...]) -> list[Pattern]:
        if columns not in self._read:
            self._read.clear()
            self._read[columns] = (
                read_patterns(self.patterns, self.weights, self.mechanism or "mar", columns)
                if self.logistic is None
                else self._models(self.logistic, columns)
            )
        return self._read[columns]

    def _models(
        self, models: dict[str, dict[str, float]], columns: tuple[Column, ...]
    ) -> list[Pattern]:
        unseen, patterns = [position(name, columns) for name in models], []
        for j, (name, model) in zip(unseen, models.items(), strict=True):
            slopes = {key: slope for key, slope in model.items() if key != INTERCEPT}
            patterns.append(Pattern(name, (j,), read_weights(slopes, columns)))
            if self.mechanism is not None:
                check_mechanism(patterns[-1], unseen, self.mechanism, columns)
        return patterns


def _collapsed(table: Table, j: int) -> tuple[Table, Ints]:
    """A row for each value of column j, and the one that each of the table's rows went into."""
    _, first, member = np.unique(table.values[:, j], return_index=True, return_inverse=True)
    values = table.values[first]
    for k, column in enumerate(table.columns):
        if not column.categorical and k != j:
            values[:, k] = np.bincount(member, table.values[:, k]) / np.bincount(member)
    return Table(table.columns, values), member


def deleted_cells(drawn: list[Candidates], table: Table) -> Bools:
    missing = np.zeros(table.values.shape, dtype=bool, order="F")
    for candidates in drawn:
        rows = candidates.rows[candidates.hit]
        for j in candidates.pattern.deleted:
            missing[:, j][rows] = True
    return missing
