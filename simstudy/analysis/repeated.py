"""One analysis repeated on every completed table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from simstudy.analysis.fit import Fit, Specification
from simstudy.analysis.models import Analysis
from simstudy.analysis.syntax import columns_in
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.table import Completed


class Repeated(ABC):
    """A fit for each table, each with the coefficients `names`."""

    title: str
    names: list[str]
    fits: list[Fit]

    @cached_property
    def shifting(self) -> Bools:
        """The coefficients that mean different things in different tables, through aliasing."""
        identity = np.eye(len(self.names))
        meanings = (identity if fit.meaning is None else fit.meaning for fit in self.fits)
        first = next(meanings)
        differs = [~np.isclose(other, first, atol=0).all(axis=1) for other in meanings]
        return np.any([np.zeros(len(first), dtype=bool), *differs], axis=0)

    @property
    def dfcom(self) -> Floats:
        """Each coefficient's complete-data degrees of freedom: the least in any table."""
        return np.array([fit.dfcom for fit in self.fits]).min(axis=0) + np.zeros(len(self.names))

    def notes(self) -> list[str]:
        """What the analyst should know of the model."""
        return []

    def refit(self, formula: str) -> "Repeated":
        """The same model on the same rows, with fewer terms."""
        raise UserError("Give the null model as its fits, or both models as formulas.")

    @abstractmethod
    def specifications(self) -> Iterator[Specification]:
        """The model in each table."""

    @abstractmethod
    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        """Each table's log-likelihood, at that table's entry in `parameters`."""

    @abstractmethod
    def r_squared(self, adjusted: bool) -> tuple[Floats, int]:
        """Each table's R², and the number of rows."""


class ByFormula(Repeated):
    """Where cells are skipped, each table is analysed in its own rows that have the `needed`
    columns, by default the model's."""

    def __init__(self, analysis: Analysis, data: Completed, needed: Sequence[str] = ()) -> None:
        self._data, self._analysis, self._needed = data, analysis, needed or analysis.sources
        self.title, self.names, self.fits = analysis.title, analysis.names, []
        for i, rows in enumerate(self._tables()):
            try:
                self.fits.append(analysis.fit(rows))
            except ValueError as error:
                raise UserError(f"Cannot fit the {self.title} to table {i}: {error}.") from None

    def notes(self) -> list[str]:
        return list(self._analysis.notes(next(self._tables())))

    def refit(self, formula: str) -> "ByFormula":
        names = self._data.table.names
        try:
            columns_in(formula, names, names)
        except UserError as error:
            raise UserError(f"The null model can use only the model's columns. {error}") from None
        smaller = Analysis(formula, self._analysis.model, self._data, self._analysis.options)
        return ByFormula(smaller, self._data, self._needed)

    def specifications(self) -> Iterator[Specification]:
        return map(self._analysis.specification, self._tables())

    def logliks(self, parameters: Iterable[Floats]) -> Floats:
        return np.array(list(map(self._analysis.loglik, self._tables(), parameters)))

    def r_squared(self, adjusted: bool) -> tuple[Floats, int]:
        pairs = zip(self._tables(), self.fits, strict=True)
        values = [self._analysis.r_squared(rows, fit, adjusted) for rows, fit in pairs]
        return np.array(values), min(map(len, self._tables()))

    def _tables(self) -> Iterator[Floats]:
        if not self._data.skips:
            return iter(self._data)
        needed = list(map(self._data.table.position, self._needed))
        return (rows[~np.isnan(rows[:, needed]).any(axis=1)] for rows in self._data)


def positions(wanted: Iterable[str], names: Sequence[str], what: str = "term") -> list[int]:
    """Where each wanted coefficient stands among `names`. The first counts, and `u:v` is `v:u`."""
    exact = {name: j for j, name in reversed(list(enumerate(names)))}
    unordered = {tuple(sorted(name.split(":"))): j for name, j in exact.items()}
    found = []
    for name in wanted:
        if (j := exact.get(name, unordered.get(tuple(sorted(str(name).split(":")))))) is None:
            raise unknown(what, name, names)
        found.append(j)
    return found
