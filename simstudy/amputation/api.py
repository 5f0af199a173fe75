"""`simstudy.ampute`, for data frames and arrays."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api import types

from simstudy.amputation.mechanism import Amputation, Candidates, deleted_cells
from simstudy.amputation.probabilities import group_probabilities
from simstudy.amputation.settings import from_settings
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError
from simstudy.data.table import Column, Kind, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Amputed:
    """The incomplete `data`, and the `probabilities` behind it.

    Those have an entry for each row and the pattern that it could get: pattern, score, group (with
    odds, from 1), probability, and whether it was deleted.
    """

    data: Any
    probabilities: pd.DataFrame

    def __repr__(self) -> str:
        by_pattern = self.probabilities.groupby("pattern", sort=False)
        shares = by_pattern.agg(
            rows=("score", "size"), expected=("probability", "mean"), deleted=("deleted", "mean")
        )
        return shares.round(3).to_string()

    def plot(self) -> "Figure":
        """The probability against the score, for each pattern."""
        from simstudy.base.plots import scatter_panels  # matplotlib is slow to load.

        panels = {
            str(name): {
                label: (part["score"].to_numpy(), part["probability"].to_numpy())
                for label, part in (
                    ("kept", rows[~rows["deleted"]]),
                    ("deleted", rows[rows["deleted"]]),
                )
            }
            for name, rows in self.probabilities.groupby("pattern", sort=False)
        }
        return scatter_panels(panels, "Score", "Probability of deletion", ylim=(-0.03, 1.03))


def ampute(
    data: Any,
    prop: float = 0.5,
    mechanism: str | None = None,
    shape: str = "right",
    patterns: Any = None,
    seed: int | np.random.Generator | None = None,
    *,
    freq: Any = None,
    weights: Any = None,
    by: str = "rows",
    standardise: bool = True,
    calibration: str = "scores",
    shift: float | None = None,
    odds: Any = None,
    cuts: Any = None,
    logistic: Mapping[Any, Mapping[Any, float]] | None = None,
    details: bool = False,
) -> Any:
    """A copy of a data frame or a two-dimensional array, with values deleted.

    Args:
        prop: The share of rows that become incomplete, or of cells if `by` is "cells".
        mechanism: "mcar", "mar" (the default) or "mnar".
        shape: Which scores lose most: "right", "left", "mid" or "tail".
        patterns: A list of patterns, each a column, a list of columns, or a 0/1 row in which 0 is
            made missing. By default each column is a pattern.
        freq: The patterns' relative frequencies.
        weights: The score's weights, by name or as a row; or a list of those, one per pattern.
            A name is a column, `column[level]` or an expression.
        standardise: Whether columns are standardised before they are weighted.
        calibration: "scores" hits `prop` on the actual scores; "normal" assumes, as mice does,
            that they are normal.
        shift: The intercept of the logistic curve, in place of calibrating it.
        odds: Relative probabilities for quantile groups of the score, in place of a shape.
        cuts: The quantiles between those groups; by default equally spaced.
        logistic: `{column: {"Intercept": a, name: slope, …}}` deletes each column independently,
            in place of patterns. Without an intercept, the column loses the share `prop`.
        details: Return an `Amputed`, with the probabilities and their plot.
    """
    settings = {"prop": prop, "mechanism": mechanism, "shape": shape, "patterns": patterns}
    settings |= {"freq": freq, "weights": weights, "by": by, "standardise": standardise}
    settings |= {"calibration": calibration, "shift": shift, "odds": odds, "cuts": cuts}
    amputation = from_settings(_plain(settings | {"logistic": logistic}), "")
    frame = _as_frame(data)
    table = _as_table(frame)
    drawn = amputation.draw(table, np.random.default_rng(seed))
    _warn_of_cap(amputation, table)
    missing = deleted_cells(drawn, table)
    if isinstance(data, pd.DataFrame):
        incomplete: Any = _frame_without(frame, missing)
    else:
        incomplete = _array_without(np.asarray(data), missing)
    return Amputed(incomplete, _probabilities(drawn, frame.index)) if details else incomplete


def _plain(value: Any) -> Any:
    """Lists and dicts in place of arrays, frames and the like."""
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping) or (
        isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex)
    ):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return _plain(value.tolist())
    if isinstance(value, list | tuple | range | set):
        return [_plain(item) for item in value]
    return value


def _as_frame(data: Any) -> pd.DataFrame:
    if np.ndim(data) != 2 or not np.size(data):
        raise UserError(f"ampute needs rows and columns, not data of shape {np.shape(data)}.")
    frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(np.asarray(data))
    names = pd.Index([str(name) for name in frame.columns])
    if names.has_duplicates:
        raise UserError(f"Two columns are named {names[names.duplicated()][0]}.")
    return frame


def _as_table(frame: pd.DataFrame) -> Table:
    typed = [_typed(str(name), series.infer_objects()) for name, series in frame.items()]
    return Table(tuple(column for column, _ in typed), np.column_stack([v for _, v in typed]))


def _typed(name: str, series: pd.Series) -> tuple[Column, Floats]:
    """Any column as numbers. Text and dates are levels, in sorted order."""
    if types.is_numeric_dtype(series) and not types.is_bool_dtype(series):
        return Column(name), series.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        levels = pd.Categorical(series)
    except TypeError:  # Lists and the like cannot be hashed.
        levels = pd.Categorical(series.astype(str))
    codes = np.where(levels.codes < 0, np.nan, levels.codes)
    return Column(name, Kind.NOMINAL, tuple(levels.categories)), codes


def _warn_of_cap(amputation: Amputation, table: Table) -> None:
    if amputation.odds is None:
        return
    cuts, share = amputation.quantile_cuts, amputation.row_share(table.columns)
    chances = group_probabilities(share, amputation.odds, cuts)
    if chances.max() > 1 + 1e-9:
        reached = np.diff(cuts, prepend=0.0, append=1.0) @ chances.clip(max=1) / share
        warnings.warn(
            f"These odds need a probability above 1, which is capped, so the share will be "
            f"{reached * amputation.prop:.3g}. They hold up to prop="
            f"{amputation.prop / chances.max():.3g}.",
            stacklevel=3,
        )


def _frame_without(frame: pd.DataFrame, missing: Bools) -> pd.DataFrame:
    """An integer or boolean column that gets a gap becomes its nullable kind."""
    result = frame.copy()
    for j in np.flatnonzero(missing.any(axis=0)).tolist():
        series = frame.iloc[:, j].reset_index(drop=True)
        if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iub":
            series = series.convert_dtypes()
        masked: Any = series.mask(missing[:, j]).set_axis(frame.index)
        result.isetitem(j, masked)
    return result


def _array_without(array: np.ndarray, missing: Bools) -> np.ndarray:
    kind = array.dtype.kind
    result = array.astype(np.float64 if kind in "iub" else object if kind in "SU" else array.dtype)
    result[missing] = None if kind in "mM" else np.nan
    return result


def _probabilities(drawn: list[Candidates], index: pd.Index) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "pattern": one.pattern.name,
                "score": one.score,
                "group": pd.array([None] * len(one.rows) if one.group is None else one.group + 1),
                "probability": one.probability,
                "deleted": one.hit,
            },
            index=one.rows,
        ).astype({"group": "Int64"})
        for one in drawn
    ]
    frame = pd.concat(parts).sort_index(kind="stable")
    return frame.set_axis(index.take(frame.index.to_numpy()))
