"""The kinds of population that the studies sample from, each with its exact true values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from simstudy.analysis.estimands.parts import Correlation, LogOddsRatio, Mean, Proportion, Quantile
from simstudy.analysis.estimands.stack import Stack
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Floats
from simstudy.data.table import Table


@dataclass(frozen=True)
class Finite:
    """The rows of a data file."""

    table: Table
    replace: bool = False

    def sample(self, n: int, rng: np.random.Generator) -> Table:
        if n > len(self.table) and not self.replace:
            raise ValueError(f"params.n cannot exceed the {len(self.table)} rows of the data")
        rows = rng.choice(len(self.table), n, self.replace)
        return Table(self.table.columns, self.table.values[rows])

    def truths(self, statistics: Statistics) -> dict[str, float]:
        return statistics.of(self.table)


@dataclass(frozen=True)
class NormalMixture:
    """A row of `centres`, plus normal noise with the covariance root' root."""

    centres: Finite
    root: Floats

    def sample(self, n: int, rng: np.random.Generator) -> Table:
        centres = self.centres.sample(n, rng)
        noise = rng.standard_normal((n, len(self.root))) @ self.root
        return Table(centres.columns, centres.values + noise)

    def truths(self, statistics: Statistics) -> dict[str, float]:
        from scipy.optimize import brentq  # Workers never need it.

        table, noise = self.centres.table, self.root.T @ self.root
        covariance = np.cov(table.values, rowvar=False, ddof=0) if len(table) > 1 else 0.0
        total, truths = covariance + noise, {}
        for name, part in statistics.parts.items():
            j, k = (table.position(part.columns[end]) for end in (0, -1))
            centres, sd = table.values[:, j], np.sqrt(noise[j, j])
            if isinstance(part, Quantile):
                ends = centres.min() - 10 * sd, centres.max() + 10 * sd
                truths[name] = brentq(_excess, *ends, args=(centres, sd, part.p))
            elif isinstance(part, Correlation):
                truths[name] = total[j, k] / np.sqrt(total[j, j] * total[k, k])
            else:
                truths[name] = centres.mean()
        return truths


def _excess(q: float, centres: Floats, sd: float, p: float) -> float:
    return ndtr((q - centres) / sd).mean() - p


@dataclass(frozen=True)
class Weighted:
    """Every possible row, with its share of the population."""

    table: Table
    shares: Floats

    @cached_property
    def _cumulative(self) -> Floats:
        return self.shares.cumsum()[:-1]

    def sample(self, n: int, rng: np.random.Generator) -> Table:
        rows = self._cumulative.searchsorted(rng.random(n))
        return Table(self.table.columns, self.table.values[rows])

    def truths(self, statistics: Statistics) -> dict[str, float]:
        stack, truths = Stack(self.table), {}
        for name, part in statistics.parts.items():
            if isinstance(part, Proportion):
                truths[name] = stack.indicator(part.column, part.level)[0] @ self.shares
            elif isinstance(part, Mean) and part.given:
                within = stack.indicator(*part.given)[0] * self.shares
                truths[name] = np.average(stack[part.column][0], weights=within)
            elif isinstance(part, LogOddsRatio):
                cell = 2 * stack.indicator(*part.first)[0] + stack.indicator(*part.second)[0]
                truths[name] = np.log(np.bincount(cell.astype(int), self.shares)) @ [1, -1, -1, 1]
        return truths


def with_levels(rows: Weighted, j: int, probabilities: Floats) -> Weighted:
    """Each row once for every level of column j, which has these probabilities (rows × levels)."""
    values = np.repeat(rows.table.values, probabilities.shape[1], axis=0)
    values[:, j] = np.tile(np.arange(probabilities.shape[1]), len(probabilities))
    shares = rows.shares[:, None] * probabilities
    return Weighted(Table(rows.table.columns, values), shares.ravel())


@dataclass(frozen=True)
class DrawnLevel:
    """A file's rows without replacement, with the first column drawn from `probabilities`."""

    table: Table
    probabilities: Floats

    def sample(self, n: int, rng: np.random.Generator) -> Table:
        if n > len(self.table):
            raise ValueError(f"params.n cannot exceed the {len(self.table)} rows of the data")
        rows = rng.choice(len(self.table), n, replace=False)
        values, below = self.table.values[rows], self.probabilities[rows, :-1].cumsum(axis=1)
        values[:, 0] = (rng.random((n, 1)) > below).sum(axis=1)
        return Table(self.table.columns, values)

    def truths(self, statistics: Statistics) -> dict[str, float]:
        rows = Weighted(self.table, np.full(len(self.table), 1 / len(self.table)))
        return with_levels(rows, 0, self.probabilities).truths(statistics)


Population = Finite | NormalMixture | Weighted | DrawnLevel
