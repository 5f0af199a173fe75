"""Figures of observed against imputed values, and of the chains. Each has a panel per column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

from simstudy.base.arrays import Floats
from simstudy.base.plots import as_typed, footnote, label
from simstudy.base.style import RED
from simstudy.imputing.diagnosing.convergence import failed
from simstudy.imputing.diagnosing.drawing import (
    IMPUTED,
    OBSERVED,
    legend,
    panels,
    shown,
    title,
    value_ticks,
)
from simstudy.imputing.diagnosing.imputed import ImputedColumn

_STRIPS, _POINTS, _CURVES, _LEVELS, _BINS = 10, 300, 20, 12, 400


def strip(columns: Sequence[ImputedColumn], note: str) -> Figure:
    """The observed values, and beside them those of each imputation."""
    figure, axes = _compared(columns)
    jitter, m = np.random.default_rng(0), len(columns[0].imputed)
    for axis, c in zip(axes, columns, strict=True):
        for i, values in enumerate(map(_quantiles, [c.observed, *c.imputed[:_STRIPS]])):
            x, colour = i + jitter.uniform(-0.3, 0.3, len(values)), IMPUTED if i else OBSERVED
            alpha = 0.8 if len(values) < 100 else 0.4
            axis.plot(x, shown(c.to_dates, values), "o", color=colour, ms=3, mew=0, alpha=alpha)
        axis.set_xticks(range(i + 1), ["obs", *map(str, range(1, i + 1))])
        value_ticks(axis.yaxis, c.to_dates)
    thinned = any(max(len(c.observed), c.imputed.shape[1]) > _POINTS for c in columns)
    some = f"Longer strips show {_POINTS} values at even ranks, with both extremes."
    footnote(
        figure,
        f"The first {_STRIPS} of {m} imputations." if m > _STRIPS else "A strip per imputation.",
        some if thinned else "",
        note,
    )
    return figure


def density(columns: Sequence[ImputedColumn], note: str) -> Figure:
    """A Gaussian kernel density of the observed values, and one of each imputation."""
    figure, axes = _compared(columns)
    clipped, m = False, len(columns[0].imputed)
    for axis, c in zip(axes, columns, strict=True):
        groups = [*c.imputed[:_CURVES], c.observed]
        low, high = _span(groups)
        clipped |= any(((group < low) | (group > high)).any() for group in groups)
        edges = np.linspace(low, high, _BINS + 1)
        x = shown(c.to_dates, (edges[1:] + edges[:-1]) / 2)
        for values in c.imputed[:_CURVES]:
            axis.plot(x, smoothed(values, edges, c.observed), color=IMPUTED, lw=0.8, alpha=0.7)
        axis.plot(x, smoothed(c.observed, edges, c.observed), color=OBSERVED, lw=2.2)
        axis.set(yticks=[], ylim=(0, None))
        value_ticks(axis.xaxis, c.to_dates)
    footnote(
        figure,
        f"The first {_CURVES} of {m} imputations." if m > _CURVES else "A curve per imputation.",
        "Far outliers are off the axis: see the strips." if clipped else "",
        note,
    )
    return figure


def levels(columns: Sequence[ImputedColumn], note: str) -> Figure:
    """Each level's share of the observed values, and of the imputed ones with its range."""
    most = max(len(c.column.levels) for c in columns)
    figure, axes = _compared(columns, (3.8, 0.9 + 0.27 * min(most, _LEVELS)))
    for axis, c in zip(axes, columns, strict=True):
        observed = c.counts(c.observed) / max(len(c.observed), 1)
        imputed = np.array([c.counts(row) / len(row) for row in c.imputed])
        common = np.sort(np.argsort(-observed - imputed.mean(axis=0), kind="stable")[:_LEVELS])
        y, imputed = np.arange(len(common)), imputed[:, common]
        axis.barh(y - 0.2, observed[common], 0.4, color=OBSERVED)
        axis.barh(y + 0.2, imputed.mean(axis=0), 0.4, color=IMPUTED)
        axis.hlines(y + 0.2, imputed.min(axis=0), imputed.max(axis=0), color="0.15", lw=0.9)
        axis.set_yticks(y, [label(c.column.levels[k], 20) for k in common], **as_typed())
        axis.set_ylim(len(common) - 0.4, -0.6)
        axis.xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    some = f"At most the {_LEVELS} commonest levels." if most > _LEVELS else ""
    footnote(figure, "Lines span the imputations.", some, note)
    return figure


def traces(columns: Sequence[ImputedColumn], note: str, verdicts: pd.DataFrame) -> Figure:
    """The mean and SD of the imputed values after each iteration, with a line for each chain."""
    figure, axes = panels(2 * len(columns), 2 if len(columns) <= 5 else 4, (3.6, 1.8))
    for c, left, right in zip(columns, axes[::2], axes[1::2], strict=True):
        assert c.trace is not None
        means, sds = c.trace[:_CURVES].T
        means = shown(c.to_dates, means.ravel()).reshape(means.shape)
        _trace(left, means, c.name, "mean", verdicts)
        _trace(right, sds, c.name, "SD", verdicts)
        if c.to_dates:
            value_ticks(left.yaxis, c.to_dates)
    limit = verdicts["rhat_limit"].max()
    judged = "Too few iterations to judge." if np.isnan(limit) else f"R-hat may reach {limit:.2f}."
    footnote(figure, "Iterations run across, with a line per chain.", judged, note)
    return figure


def _trace(axis: Axes, values: np.ndarray, name: str, what: str, verdicts: pd.DataFrame) -> None:
    axis.plot(np.arange(1, len(values) + 1), values, "-" if len(values) > 1 else "o", lw=0.8, ms=3)
    rhat = verdicts[f"rhat_{what.lower()}"][name]
    stuck = bool(failed(verdicts, what.lower())[name])
    parts = [what, "" if np.isnan(rhat) else f"R-hat {rhat:.2f}", "not mixed" if stuck else ""]
    title(axis, f"{label(name)}\n{', '.join(filter(None, parts))}")
    axis.title.set_color(RED if stuck else "black")
    axis.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
    axis.yaxis.set_major_locator(ticker.MaxNLocator(3))


def smoothed(values: Floats, edges: Floats, reference: Floats) -> Floats:
    """The density in each bin, with Silverman's bandwidth 0.9 min(SD, IQR/1.34) n^(−1/5).

    Values with no spread of their own borrow that of `reference`.
    """
    step = edges[1] - edges[0]
    bandwidth = 0.9 * (_scale(values) or _scale(reference)) * max(len(values), 1) ** -0.2
    heights = np.histogram(values, _BINS, (edges[0], edges[-1]))[0] / max(len(values), 1) / step
    return gaussian_filter1d(heights, np.clip(bandwidth / step, 2, _BINS), mode="constant")


def _scale(values: Floats) -> float:
    if len(values) < 2:
        return 0.0
    low, high = np.quantile(values, [0.25, 0.75])
    return float(min(values.std(ddof=1), (high - low) / 1.34 or np.inf))


def _span(groups: Sequence[Floats]) -> tuple[float, float]:
    """A range for the values, but for those so far out that the rest would be a spike."""
    values = np.concatenate([_quantiles(group) for group in groups])
    low, high = np.quantile(values, [0.025, 0.975])
    reach = 2 * (high - low) or np.inf
    low, high = max(values.min(), low - reach), min(values.max(), high + reach)
    margin = 0.15 * (high - low) or 0.1 * abs(low) or 1.0
    return low - margin, high + margin


def _compared(
    columns: Sequence[ImputedColumn], size: tuple[float, float] = (3.3, 2.4)
) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(len(columns), 3 if len(columns) <= 9 else 4, size)
    for axis, c in zip(axes, columns, strict=True):
        title(
            axis, f"{label(c.name)}\n{len(c.observed):,} observed, {c.imputed.shape[1]:,} imputed"
        )
    legend(figure)
    return figure, axes


def _quantiles(values: Floats) -> Floats:
    if len(values) <= _POINTS:
        return values
    return np.sort(values)[np.linspace(0, len(values) - 1, _POINTS).round().astype(int)]
