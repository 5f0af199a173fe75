"""Blocks within chained equations: columns that a row copies from one donor together.

Cai, van Buuren and Vink (2022), Appendix. Rows are grouped by which columns of the block they lack,
and these patterns are visited from the fewest gaps to the most. A pattern's donors are the rows in
which all of those columns are observed, and the block's other columns are among its predictors.
A value whose square is observed is not copied, but is one of the roots of that square.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simstudy.base.arrays import Floats, Ints
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Table
from simstudy.imputers.protocols import BlockMethod, DrawDonors, Regression
from simstudy.numerics.models.screening import strongest, too_many

from .square_roots import SquareRoot, observed_squares


@dataclass(frozen=True)
class Pattern:
    """`targets` are the `missing` columns, and the derived ones that follow from those alone.

    `squares` has the missing columns whose derived square is observed in some of the rows.
    """

    rows: Ints
    missing: list[int]
    targets: list[int]
    predictors: list[int]
    squares: dict[int, int]

    def donors(self, table: Table) -> Ints:
        return np.flatnonzero(np.all([table.informative(j) for j in self.targets], axis=0))


def find_patterns(
    table: Table,
    block: Sequence[int],
    predictors: Callable[[int], list[int]],
    sources: Mapping[int, set[int]],
) -> list[Pattern]:
    """`sources` has the derived columns that may be targets, each with those that it comes from."""
    gaps, patterns = np.isnan(table.values[:, block]), []
    left = np.flatnonzero(gaps.any(axis=1))
    while len(left):
        same = (gaps[left] == gaps[left[0]]).all(axis=1)
        missing = [j for j, lacking in zip(block, gaps[left[0]], strict=True) if lacking]
        targets = missing + [k for k, roots in sources.items() if roots <= set(missing)]
        changing = {*missing, *(k for k, roots in sources.items() if roots & set(missing))}
        others = sorted({k for j in missing for k in predictors(j)} - changing)
        squares, names = observed_squares(table, missing, left[same]), _names(table, missing)
        pattern = Pattern(left[same], missing, targets, others, squares)
        if not len(pattern.donors(table)):
            raise UserError(
                f"The pattern that lacks {names} has no donor, as no row has all of these columns. "
                "Put them in smaller blocks."
            )
        if not others:
            raise UserError(
                f"The block has no predictor for the rows that lack {names}. "
                "It needs a column to match donors on, or smaller blocks."
            )
        patterns.append(pattern)
        left = left[~same]
    return sorted(patterns, key=lambda pattern: len(pattern.missing))


def _names(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(table.columns[j].name for j in columns)


class Block:
    """Only a fit that cannot change is kept, as there can be thousands of patterns."""

    def __init__(
        self,
        table: Table,
        patterns: list[Pattern],
        method: BlockMethod,
        design: DesignMatrix,
        record: Record,
    ) -> None:
        self._table, self._patterns, self._method = table, patterns, method
        self._design, self._record = design, record
        self.columns = sorted({j for pattern in patterns for j in pattern.missing})
        self.predictors = sorted({k for pattern in patterns for k in pattern.predictors})
        self.fixed = not any(k in table.gaps for k in self.predictors)
        self._imputed = {j: np.full(len(table.gaps[j]), np.nan) for j in self.columns}
        self._fits: dict[int, tuple[Ints, DrawDonors]] = {}

    def start(self, rng: np.random.Generator) -> dict[int, Floats]:
        """The values in each column's gaps, from random donors."""
        for pattern in self._patterns:
            self._copy(pattern, rng.choice(pattern.donors(self._table), len(pattern.rows)))
        return self._imputed

    def sweep(self, rng: np.random.Generator) -> Iterator[dict[int, Floats]]:
        """The columns that each pattern changes. They must be in the design before the next."""
        for i, pattern in enumerate(self._patterns):
            donors, draw = fit = self._fits.get(i) or self._fit(pattern)
            if self.fixed:
                self._fits[i] = fit
            self._copy(pattern, donors[draw(rng)])
            for j, k in pattern.squares.items():
                root = SquareRoot(self._table, j, k, pattern.rows, pattern.predictors, self._record)
                places = self._table.gaps[j].searchsorted(root.rows)
                self._imputed[j][places] = root.draw(self._design, rng)
            yield {j: self._imputed[j] for j in pattern.missing}

    def _copy(self, pattern: Pattern, donors: Ints) -> None:
        for j in pattern.missing:
            whole = len(pattern.rows) == len(self._imputed[j])
            places = slice(None) if whole else self._table.gaps[j].searchsorted(pattern.rows)
            self._imputed[j][places] = self._table.values[:, j][donors]

    def _fit(self, pattern: Pattern) -> tuple[Ints, DrawDonors]:
        design, donors = self._design, pattern.donors(self._table)
        y = design.take(donors, design.terms(pattern.targets)[1:])
        regression = Regression(Column(_names(self._table, self.columns)), y, 0, [], self._record)
        terms = design.terms(pattern.predictors)
        if too_many(len(terms) - 1, len(donors)):
            kept = strongest(design.take(donors, terms[1:]), y)
            for term in np.delete(terms[1:], kept):
                regression.report(f"too few observed values, dropped {design.labels[term]}")
            terms = np.append(0, terms[1:][kept])
        regression.terms = [design.labels[term] for term in terms]
        regression.x_obs = design.take(donors, terms)
        regression.x_mis = design.take(pattern.rows, terms)
        return donors, self._method.fit_block(regression)
