"""Numbers, dates and durations of any dtype as floats, and back. Time is counted in days."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from simstudy.base.arrays import Floats

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ].*)?")
LIMIT = r"[<>≤≥]=? ?([-+.,]*\d.*|(?i:l?lo[dq]|uloq|[mlr]?dl))"
"""How a measurement beyond a limit of detection is written, such as <0.5 or <LOD."""
_HOURS = re.compile(r"(-?\d+:[0-5]\d)(:[0-5]\d(\.\d+)?)?")
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal"}
_DAY = pd.Timedelta(days=1).as_unit("s")
_EPOCH = pd.Timestamp("1970-01-01", tz="UTC").as_unit("s")


def to_numbers(series: pd.Series, force: bool = False) -> Floats | None:
    """The floats that a series stands for, or None if it holds labels.

    With `force`, booleans, categories and text that spell numbers or times count as numbers too.
    """
    dtype = series.dtype
    if dtype.kind in "iuf" and not isinstance(dtype, pd.CategoricalDtype):
        return series.to_numpy(dtype=np.float64, na_value=np.nan)
    if dtype.kind == "c":
        raise TypeError("complex numbers")
    if isinstance(dtype, pd.PeriodDtype):
        return _days(series.dt.to_timestamp())
    if dtype.kind in "mM":
        return _days(series)
    labels = dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype)
    if labels and not force:
        return None
    objects = series.astype(object).where(series.notna(), None)
    held = types.infer_dtype(objects, skipna=True)
    try:
        if held in ("date", "datetime", "timedelta") or (held == "string" and _dates(objects)):
            return _days(pd.to_timedelta(objects) if held == "timedelta" else objects)
        if force and held in ("string", "time") and (days := _hours(objects)) is not None:
            return days
        if held in _NUMBERS or force:
            return objects.to_numpy(dtype=np.float64, na_value=np.nan)
    except (ValueError, TypeError, OverflowError):
        pass
    return None


def to_dates(days: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.rint(days * 86_400_000).astype("datetime64[ms]"))


def is_date(series: pd.Series) -> bool:
    if series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype):
        return True
    held = types.infer_dtype(series, skipna=True)
    return held in ("date", "datetime") or (held == "string" and _dates(series))


@dataclass(frozen=True)
class Lattice:
    """The values that a dtype can hold: origin + step × a whole number, within limits."""

    step: float = 0.0
    origin: float = 0.0
    low: float = -np.inf
    high: float = np.inf

    def nearest(self, values: Floats, low: float = -np.inf, high: float = np.inf) -> Floats:
        low, high = max(low, self.low), min(high, self.high)
        if not self.step:
            return values.clip(low, high)
        first, last = ((end - self.origin) / self.step for end in (low, high))
        steps = np.rint((values - self.origin) / self.step).clip(np.ceil(first), np.floor(last))
        return self.origin + self.step * steps


def lattice(series: pd.Series, numbers: Floats) -> Lattice | None:
    """Where new values of this series must lie. None if it can only repeat its own values."""
    dtype = series.dtype
    if dtype.kind in "iu":
        limits = np.iinfo(getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype)))
        return Lattice(
            1.0, 0.0, limits.min, min(limits.max, np.nextafter(float(limits.max + 1), 0))
        )
    if dtype.kind in "mM":
        seen = numbers[~np.isnan(numbers)]
        whole_days = ((seen - seen[0]) % 1 == 0).all()
        return Lattice(1.0, seen[0]) if whole_days else Lattice(1 / 86_400)
    plain = types.is_object_dtype(dtype) and types.infer_dtype(series) in _NUMBERS - {"decimal"}
    return Lattice() if dtype.kind == "f" or plain else None


def from_numbers(values: Floats, like: pd.Series) -> pd.Series:
    """Values on the series' `lattice`, in its dtype."""
    dtype: Any = like.dtype
    if dtype.kind not in "mM":
        return pd.Series(values).astype(dtype)
    seconds = np.rint(values * 86_400).astype(np.int64)
    if dtype.kind == "m":
        return pd.Series(seconds.astype("timedelta64[s]")).astype(dtype)
    dates = pd.Series(seconds.astype("datetime64[s]"))
    zone = getattr(getattr(dtype, "pyarrow_dtype", dtype), "tz", None)
    return (dates.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else dates).astype(dtype)


def _dates(text: pd.Series) -> bool:
    return all(_ISO_DATE.fullmatch(value) for value in text.dropna())


def _hours(objects: pd.Series) -> Floats | None:
    """Times such as 7:30 and 07:30:15 in days, if all are such."""
    matches = [_HOURS.fullmatch(str(value)) for value in objects]
    if sum(map(bool, matches)) < objects.count():
        return None
    texts = [match and match[1] + (match[2] or ":00") for match in matches]
    return _days(pd.to_timedelta(pd.Series(texts, dtype=object)))


def _days(series: Any) -> Floats:
    if series.dtype.kind != "m":
        if isinstance(series.dtype, pd.ArrowDtype):
            series = series.astype(object).where(series.notna(), None)
        series = pd.to_datetime(series, utc=True, format="ISO8601") - _EPOCH
    elif isinstance(series.dtype, pd.ArrowDtype):
        series = series.astype(f"timedelta64[{series.dtype.pyarrow_dtype.unit}]")
    return (series / _DAY).to_numpy(dtype=np.float64, na_value=np.nan)
