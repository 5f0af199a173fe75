"""Observed and imputed values against another column, which shows who received which values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.plots import as_typed, footnote, label
from simstudy.data.table import Column, Kind
from simstudy.imputing.diagnosing.drawing import (
    IMPUTED,
    OBSERVED,
    legend,
    panels,
    shown,
    title,
    value_ticks,
)
from simstudy.imputing.diagnosing.imputed import WholeColumn

_GROUPS, _POINTS, _BINS, _BIN_ROWS = 12, 1500, 10, 5


@dataclass(frozen=True)
class _Points:
    """An observed value of y is one point, and an imputed one is a point for each imputation."""

    x: Floats
    y: Floats
    row: Ints
    imputed: Bools
    x_imputed: Bools

    def __getitem__(self, which: Bools | Ints) -> "_Points":
        return _Points(*(values[which] for values in vars(self).values()))

    def n_rows(self) -> int:
        return len(np.unique(self.row))


def against(columns: Sequence[WholeColumn], by: WholeColumn, m: int, note: str) -> Figure:
    """A panel for each column. A column `by` with few values makes groups."""
    figure, axes = panels(len(columns), 2 if len(columns) <= 4 else 3, (4.3, 3.2))
    legend(figure)
    by, used = _as_groups(by), len(by.values)
    notes = [f"The first {used} of {m} imputations." if used < m else "All imputations together."]
    for axis, c in zip(axes, columns, strict=True):
        notes += _panel(axis, c, by)
    footnote(figure, *dict.fromkeys(notes), note)
    return figure


def _panel(axis: Axes, c: WholeColumn, by: WholeColumn) -> list[str]:
    """Returns what a reader must be told of it."""
    every, notes = _points(c, by), []
    points = every[~np.isnan(every.x)]
    if by.column.categorical:
        points = _commonest(points, "x", axis.xaxis, by.column)
    if c.column.categorical:
        points = _commonest(points, "y", axis.yaxis, c.column)
    counts = [points[~points.imputed].n_rows(), points[points.imputed].n_rows()]
    text = "{:,} observed, {:,} imputed".format(*counts)
    if left_out := every.n_rows() - points.n_rows():
        text += f", {left_out:,} not shown"
    if np.isnan(every.x).any():
        notes.append(f"Rows without {label(by.name)} are not shown.")
    if max(len(c.column.levels), len(by.column.levels)) > _GROUPS:
        notes.append(f"At most the {_GROUPS} levels with most imputed values.")
    title(axis, f"{label(c.name)}\n{text}")
    axis.set_xlabel(label(by.name), size=9, **as_typed())
    if not len(points.row):
        return notes
    if c.column.categorical and by.column.categorical:
        _shares(axis, points)
        return [*notes, "Bars are each level's share of a group's observed or imputed values."]
    _scatter(axis, points, c, by)
    _means(axis, points, c, by)
    notes.append("Dark lines are means.")
    if points.x_imputed.any():
        notes.append(f"In an open point, {label(by.name)} is imputed.")
    if max(points.imputed.sum(), (~points.imputed).sum()) > _POINTS:
        notes.append(f"At most {_POINTS:,} points of each colour, chosen at random.")
    return notes


def _points(c: WholeColumn, by: WholeColumn) -> _Points:
    """Both values of a point come from one imputation, which for an observed y is the first."""
    counts = ~np.isnan(c.values)
    counts[1:, ~c.imputed] = False
    row = np.nonzero(counts)[1]
    return _Points(by.values[counts], c.values[counts], row, c.imputed[row], by.imputed[row])


def _as_groups(by: WholeColumn) -> WholeColumn:
    """A column with levels or few values as groups, of which the rows that lack it are the last."""
    levels, codes, gaps = by.column.levels, by.values, np.isnan(by.values)
    if not by.column.categorical:
        distinct = np.unique(by.values[~gaps])
        if by.to_dates or len(distinct) > _GROUPS:
            return by
        levels, codes = tuple(distinct), np.searchsorted(distinct, by.values).astype(float)
    column = Column(by.name, Kind.NOMINAL, (*levels, "(missing)") if gaps.any() else levels)
    values = np.where(gaps, len(levels), codes)
    return replace(by, column=column, values=values, imputed=by.imputed & ~gaps.all(axis=0))


def _commonest(points: _Points, side: str, axis: Axis, column: Column) -> _Points:
    """The points in the levels with most imputed values, which are put at 0, 1, … on the axis."""
    codes, n = (points.x if side == "x" else points.y).astype(int), len(column.levels)
    sizes = [np.bincount(each, minlength=n) for each in (codes, codes[points.imputed])]
    levels = np.sort(np.lexsort([-size for size in sizes])[:_GROUPS])
    kept = [column.levels[k] for k in levels]
    names = [label(f"{name:.10g}" if isinstance(name, float) else name, 16) for name in kept]
    style = as_typed()
    if side == "x" and len(names) * max(map(len, names), default=0) > 44:
        style |= {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axis.set_ticks(range(len(levels)), names, **style)
    places = np.searchsorted(levels, codes).astype(float)
    points = replace(points, x=places) if side == "x" else replace(points, y=places)
    return points[np.isin(codes, levels)]


def _beside(imputed: Bools | bool) -> Floats:
    """Within a level, the observed values stand before the imputed ones."""
    return np.where(imputed, 0.2, -0.2)


def _scatter(axis: Axes, points: _Points, c: WholeColumn, by: WholeColumn) -> None:
    """In random order, so that neither colour hides the other."""
    rng = np.random.default_rng(0)
    kinds = [rng.permutation(np.flatnonzero(points.imputed == k))[:_POINTS] for k in (False, True)]
    points = points[rng.permutation(np.concatenate(kinds))]
    aside = _beside(points.imputed) + rng.uniform(-0.13, 0.13, len(points.row))
    x = points.x + aside if by.column.categorical else shown(by.to_dates, points.x)
    y = points.y + aside if c.column.categorical else shown(c.to_dates, points.y)
    edges = to_rgba_array([OBSERVED, IMPUTED], 0.7 if len(aside) < 600 else 0.4)
    edges = edges[points.imputed.astype(int)]
    faces = np.where(points.x_imputed[:, None], 0, edges)
    axis.scatter(x, y, s=10, facecolors=faces, edgecolors=edges, linewidths=0.6)
    for side, whole in ((axis.xaxis, by), (axis.yaxis, c)):
        if not whole.column.categorical:
            value_ticks(side, whole.to_dates)


def _means(axis: Axes, points: _Points, c: WholeColumn, by: WholeColumn) -> None:
    """Of the number within each level, or of y within each tenth of the range of x."""
    for imputed, ink in ((False, "#003a68"), (True, "#8a4b00")):
        part = points[points.imputed == imputed]
        if by.column.categorical or c.column.categorical:
            codes, numbers = (part.x, part.y) if by.column.categorical else (part.y, part.x)
            for level in np.unique(codes):
                ends = level + _beside(imputed) + np.array([-0.18, 0.18])
                mean = np.full(2, numbers[codes == level].mean())
                x, y = (ends, mean) if by.column.categorical else (mean, ends)
                axis.plot(shown(by.to_dates, x), shown(c.to_dates, y), color=ink, lw=2)
        else:
            bins = np.digitize(part.x, np.linspace(points.x.min(), points.x.max(), _BINS + 1)[1:-1])
            x, y = np.full((2, _BINS), np.nan)
            for k in (k for k in range(_BINS) if part[bins == k].n_rows() >= _BIN_ROWS):
                x[k], y[k] = part.x[bins == k].mean(), part.y[bins == k].mean()
            axis.plot(shown(by.to_dates, x), shown(c.to_dates, y), ".-", color=ink, lw=1.6)


def _shares(axis: Axes, points: _Points) -> None:
    """A bar rises from its level's line, and would reach the next line at 100%."""
    shape = len(axis.get_xticks()), len(axis.get_yticks())
    for imputed, colour in ((False, OBSERVED), (True, IMPUTED)):
        part, counts = points[points.imputed == imputed], np.zeros(shape)
        np.add.at(counts, (part.x.astype(int), part.y.astype(int)), 1)
        x, y = np.nonzero(counts)
        shares = counts[x, y] / counts.sum(axis=1)[x]
        axis.bar(x + _beside(imputed), shares, 0.38, bottom=y, color=colour)
    axis.grid(axis="y", color="0.6", lw=0.5)
    axis.set(xlim=(-0.6, shape[0] - 0.4), ylim=(0, shape[1]))
