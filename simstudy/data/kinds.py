"""The kinds of a real table's columns, inferred from their dtypes and values."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError, unknown
from simstudy.data.numbers import LIMIT, to_numbers
from simstudy.data.table import CATEGORICAL, Column, Kind, Table

MAX_LEVELS = 1000
MAX_PREDICTOR_LEVELS = 300
"""Complete text with more levels is taken for an identifier, such as a subject's in long data."""
LARGEST = 1e150
"""The square of a larger number would overflow."""
IGNORE = "ignore"

Declared = str | Sequence[Hashable]
"""A kind, `ignore`, or an ordinal column's levels in their order."""


@dataclass(frozen=True)
class TypedTable:
    """The columns that can be modelled, and by name the reason why each other one cannot."""

    table: Table
    set_aside: dict[str, str]


def type_frame(frame: pd.DataFrame, types: Mapping[Any, Declared] | None = None) -> TypedTable:
    """Numbers and dates are continuous, or binary if they are two numbers. Ordered categoricals
    are ordinal, and all else is binary or nominal. Only the levels that occur are kept.

    `types` overrides this. Empty columns and identifiers are set aside.
    """
    names = column_names(frame)
    declared: dict[str, Declared] = {}
    masses = {str(name): float(v) for name, v in frame.attrs.get("point_mass", {}).items()}
    for name, kind in (dict.fromkeys(masses, Kind.SEMICONTINUOUS) | dict(types or {})).items():
        if str(name) not in names:
            raise unknown("column", name, names, "in types")
        declared[str(name)] = kind
    columns: list[Column] = []
    set_aside = {}
    values = np.empty((len(names), len(frame)))
    for name, series in by_name(frame).items():
        kind = declared.get(name)
        if isinstance(kind, str) and kind == IGNORE:
            set_aside[name] = "ignored"
            continue
        try:
            column, codes = code(name, series, kind, masses.get(name, 0.0))
        except TypeError:  # Lists and the like cannot be levels.
            set_aside[name] = "not a number, date or label"
            continue
        limit = None if kind else _detection_limit(column, series)
        if limit:
            warnings.warn(
                f"Column {name} is taken as text, because it has '{limit}' among its numbers. "
                "To use the numbers, replace that by one or make it missing.",
                stacklevel=2,
            )
        if np.isnan(codes).all():
            set_aside[name] = "empty"
        elif kind is None and _is_identifier(column, codes, series):
            set_aside[name] = (
                f"numbers and '{limit}'" if limit else f"identifier ({len(column.levels)} labels)"
            )
        elif len(column.levels) > MAX_LEVELS:
            raise UserError(
                f"Column {name} has {len(column.levels)} levels, and the limit is {MAX_LEVELS}. "
                f"Group its levels, or give it the type {IGNORE}."
            )
        else:
            values[len(columns)] = codes
            columns.append(column)
    return TypedTable(Table(tuple(columns), values[: len(columns)].T), set_aside)


def column_names(frame: pd.DataFrame) -> list[str]:
    """The labels as text, which must tell the columns apart."""
    if not isinstance(frame, pd.DataFrame):
        raise UserError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    names = pd.Index([str(label) for label in frame.columns])
    if names.has_duplicates:
        raise UserError(f"The column name {names[names.duplicated()][0]} is repeated.")
    return list(names)


def by_name(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """The columns, under their labels as text."""
    return dict(zip(column_names(frame), (series for _, series in frame.items()), strict=True))


def code(
    name: str,
    series: pd.Series,
    declared: Declared | None = None,
    mass: float = 0.0,
    by_dtype: bool = False,
) -> tuple[Column, Floats]:
    """A series as a column and its values.

    With `by_dtype` the column does not depend on the values that a sample happens to have: two
    numbers stay continuous, and a categorical or a boolean keeps the levels that do not occur.
    """
    if declared is not None and not isinstance(declared, str):
        return _in_order(name, series, declared)
    if declared not in (None, *Kind):
        raise unknown("type", declared, [*Kind, IGNORE], f"for column {name}")
    kind = Kind(declared) if declared else None
    if by_dtype and series.dtype.kind in "iuf":
        return Column(name), series.to_numpy(dtype=np.float64, na_value=np.nan)
    labels = by_dtype or kind in CATEGORICAL
    numbers = None if labels else to_numbers(series, force=kind is not None)
    if numbers is not None:
        _refuse_infinite(name, series, numbers)
        if kind or not (_two_values(numbers) and pd.api.types.is_numeric_dtype(series)):
            return Column(name, kind or Kind.CONTINUOUS, mass=mass), numbers
    elif kind and kind not in CATEGORICAL:
        raise UserError(f"Column {name} cannot be {kind}: it holds more than numbers.")
    levels, codes = _all_levels(series) if by_dtype else _levels(series)
    if kind is Kind.BINARY and len(levels) > 2:
        raise UserError(f"Column {name} cannot be binary: it has {len(levels)} values.")
    inferred = Kind.ORDINAL if _ordered(series) else Kind.NOMINAL
    return Column(name, kind or (Kind.BINARY if len(levels) <= 2 else inferred), levels), codes


def _ordered(series: pd.Series) -> bool:
    dtype = getattr(series.dtype, "pyarrow_dtype", series.dtype)
    return bool(getattr(dtype, "ordered", False))


def _two_values(numbers: Floats) -> bool:
    seen = numbers[~np.isnan(numbers)]
    if not len(seen) or (low := seen.min()) == (high := seen.max()):
        return False
    return bool(((seen == low) | (seen == high)).all())


def _levels(series: pd.Series) -> tuple[tuple[Hashable, ...], Floats]:
    """The levels that occur: in a categorical's own order, and otherwise sorted."""
    if hasattr(getattr(series.dtype, "pyarrow_dtype", None), "index_type"):  # Arrow's categorical.
        series = series.array.__arrow_array__().to_pandas()
    codes, found = pd.factorize(series, sort=isinstance(series.dtype, pd.CategoricalDtype))
    levels = found.tolist()
    order = [i for i, level in enumerate(levels) if level == level]  # Arrow's NaN is a gap too.
    if not isinstance(series.dtype, pd.CategoricalDtype):
        try:
            order.sort(key=levels.__getitem__)
        except TypeError:
            order.sort(key=lambda i: str(levels[i]))
    ranks = np.full(len(levels) + 1, np.nan)
    ranks[order] = np.arange(len(order))
    return tuple(levels[i] for i in order), ranks[codes]


def _all_levels(series: pd.Series) -> tuple[tuple[Hashable, ...], Floats]:
    """The levels that the dtype declares, or else those that occur."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        return tuple(series.dtype.categories), np.where(codes < 0, np.nan, codes)
    if series.dtype.kind == "b":
        return (False, True), series.to_numpy(dtype=np.float64, na_value=np.nan)
    return _levels(series)


def _in_order(name: str, series: pd.Series, order: Sequence[Hashable]) -> tuple[Column, Floats]:
    levels, codes = _levels(series)
    places = {key: place for place, level in enumerate(order) for key in (level, str(level))}
    found = []
    for level in levels:
        whole = str(int(level)) if isinstance(level, float) and level.is_integer() else None
        place = next((places[key] for key in (level, str(level), whole) if key in places), None)
        if place is None:
            raise UserError(f"The levels given for column {name} leave out '{level}'.")
        found.append(place)
    ranks = np.append(np.argsort(np.argsort(found)), np.nan)
    column = Column(name, Kind.ORDINAL, tuple(levels[i] for i in np.argsort(found)))
    return column, ranks[np.nan_to_num(codes, nan=-1).astype(np.intp)]


def _detection_limit(column: Column, series: pd.Series) -> str | None:
    """A text such as <0.5 in a column that otherwise holds many different numbers."""
    if len(column.levels) <= 10 or isinstance(series.dtype, pd.CategoricalDtype):
        return None
    texts = pd.Series([str(level).strip() for level in column.levels], dtype=object)
    limits, numbers = texts.str.fullmatch(LIMIT), pd.to_numeric(texts, errors="coerce").notna()
    measured = numbers.sum() > 10 and (limits | numbers).mean() > 0.5
    return texts[limits].iloc[0] if measured and limits.any() else None


def _is_identifier(column: Column, codes: Floats, series: pd.Series) -> bool:
    """Whether most labels name a single row, or a complete column has too many to predict with."""
    k, n = len(column.levels), int((~np.isnan(codes)).sum())
    if column.kind is not Kind.NOMINAL:
        return False
    if n == len(codes) and (k == n or k > MAX_PREDICTOR_LEVELS):
        return True
    categories_to_impute = n < len(codes) and isinstance(series.dtype, pd.CategoricalDtype)
    return k > max(10, n / 2) and not categories_to_impute


def _refuse_infinite(name: str, series: pd.Series, numbers: Floats) -> None:
    if (beyond := np.abs(numbers) > LARGEST).any():
        row = int(beyond.argmax())
        what = "an infinite value" if np.isinf(numbers[row]) else f"a value beyond {LARGEST:g}"
        raise UserError(
            f"Column {name} has {what}, in row {series.index[row]}. Correct it or make it missing."
        )
