"""From columns to latent normal columns Z, and back.

The transforms, cut points and order of levels come from the observed values and are never redrawn.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap

import numpy as np
from scipy.special import ndtr, ndtri

from simstudy.base.arrays import Floats
from simstudy.data.table import Column, Kind, Table


@dataclass(frozen=True)
class Latent:
    """A latent column. Each cell is fixed (lower = upper), in an interval, or free (−∞, ∞)."""

    name: str
    lower: Floats
    upper: Floats
    unit_variance: bool = False


@dataclass(frozen=True)
class Coding:
    """A column's latent parts, and the map from their values (parts × rows) to the column's."""

    parts: list[Latent]
    decode: Callable[[Floats], Floats]


class LatentTable:
    """All latent `parts`, column by column. `owners` gives the column that each belongs to.

    The `given` columns, which are complete, come first and stay as they are. The others follow in
    their `order`, which by default is the table's.
    """

    def __init__(
        self,
        table: Table,
        special: Mapping[int, Coding] | None = None,
        given: Sequence[int] = (),
        order: Sequence[int] = (),
    ) -> None:
        """`special` has the codings that do not follow from a column's kind."""
        self._gaps = table.gaps
        self._codings = {j: code_given(table.columns[j], table.values[:, j]) for j in given}
        for j in (*order, *range(len(table.columns))):
            if j not in self._codings:
                table.observed(j)  # Refuses an empty column.
                coding = (special or {}).get(j)
                self._codings[j] = coding or code(table.columns[j], table.values[:, j])
        self.parts = [part for coding in self._codings.values() for part in coding.parts]
        owners = [j for j, coding in self._codings.items() for _ in coding.parts]
        self.owners = np.array(owners, dtype=np.int64)
        ends = accumulate((len(coding.parts) for coding in self._codings.values()), initial=0)
        self._own = dict(zip(self._codings, starmap(slice, pairwise(ends)), strict=True))

    def imputed(self, j: int, z: Floats) -> Floats:
        """The values in column j's gaps that the latent table z (parts × rows) stands for."""
        return self._codings[j].decode(z[self._own[j]].take(self._gaps[j], axis=1))


def code(column: Column, x: Floats) -> Coding:
    """The coding for a column's kind. A constant column needs no latent part."""
    values, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    if len(values) == 1:
        return Coding([], lambda z: np.full(z.shape[1], values[0]))
    if column.kind is Kind.SEMICONTINUOUS and column.mass in values:
        return two_part(column, x, code)
    if not column.categorical:
        return _normal_scores(column, x, values, counts)
    if len(values) == 2:
        part = _binary(column.name, x, values[1])
        return Coding([part], lambda z: np.where(z[0] >= 0, values[1], values[0]))
    if column.kind is Kind.ORDINAL:
        return _cut_points(column, x, values, counts)
    return _nested_binaries(column, x, values[np.argsort(counts, kind="stable")])


def code_given(column: Column, x: Floats) -> Coding:
    """A complete column to condition on: a standardised number, or a dummy for each later level."""
    values, terms = np.unique(x), {}
    if column.categorical:
        terms = {f"{column.name}[{column.levels[int(v)]}]": 1.0 * (x == v) for v in values[1:]}
    elif len(values) > 1:
        terms = {column.name: (x - x.mean()) / x.std()}
    return Coding([Latent(name, term, term) for name, term in terms.items()], np.ravel)


def code_counts(column: Column, x: Floats) -> Coding:
    """A count stands for an interval, as an ordinal level does, and not for one normal score."""
    values, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    return _cut_points(column, x, values, counts) if len(values) > 1 else code(column, x)


def in_intervals(name: str, x: Floats, lower: Floats, upper: Floats, unit: bool = False) -> Latent:
    """Z lies between these ends where x is observed, and is free elsewhere."""
    free = np.isnan(x)
    return Latent(name, np.where(free, -np.inf, lower), np.where(free, np.inf, upper), unit)


def _binary(name: str, x: Floats, one: float) -> Latent:
    """Z ≥ 0 where x is `one` and Z < 0 elsewhere, with residual variance 1."""
    is_one = x == one
    return in_intervals(
        name, x, np.where(is_one, 0.0, -np.inf), np.where(is_one, np.inf, 0.0), True
    )


def _normal_scores(column: Column, x: Floats, values: Floats, counts: np.ndarray) -> Coding:
    """Z = Φ⁻¹((midrank − ½) / n); back to the ⌈n Φ(Z)⌉-th smallest of the n observed values."""
    ordered, n = np.repeat(values, counts), counts.sum()
    scores = ndtri((counts.cumsum() - counts / 2) / n).take(values.searchsorted(x), mode="clip")
    return Coding(
        [in_intervals(column.name, x, scores, scores)],
        lambda z: ordered.take(np.ceil(n * ndtr(z[0])).astype(int) - 1, mode="clip"),
    )


def _cut_points(column: Column, x: Floats, values: Floats, counts: np.ndarray) -> Coding:
    """Level i is τ(i − 1) < Z ≤ τ(i), where τ(i) = Φ⁻¹(observed share at or below i)."""
    cuts = ndtri(np.append(0, counts.cumsum()) / counts.sum())
    level = values.searchsorted(x).clip(max=len(values) - 1)
    part = in_intervals(column.name, x, cuts[level], cuts[level + 1])
    return Coding([part], lambda z: values[cuts[1:-1].searchsorted(z[0])])


def _nested_binaries(column: Column, x: Floats, rarest_first: Floats) -> Coding:
    """Binary l is 1 at level l, 0 at later levels and free at earlier ones. The first 1 wins."""
    parts = []
    for value in rarest_first[:-1]:
        parts.append(_binary(f"{column.name}[{column.levels[int(value)]}]", x, value))
        x = np.where(x == value, np.nan, x)

    def decode(z: Floats) -> Floats:
        level = np.zeros(z.shape[1], dtype=np.int64)
        for zero in z[::-1] < 0:  # Counts the zeros before the first 1.
            level = (level + 1) * zero
        return rarest_first[level]

    return Coding(parts, decode)


def two_part(column: Column, x: Floats, code_amount: Callable[[Column, Floats], Coding]) -> Coding:
    """A binary for being off the point mass, then a continuous column that is free at the mass."""
    at_mass = x == column.mass
    off_mass = _binary(f"{column.name}[off its mass]", np.where(np.isnan(x), np.nan, at_mass), 0.0)
    amount = code_amount(Column(column.name), np.where(at_mass, np.nan, x))
    return Coding(
        [off_mass, *amount.parts], lambda z: np.where(z[0] >= 0, amount.decode(z[1:]), column.mass)
    )
