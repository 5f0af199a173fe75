"""Dates and durations as people write them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from simstudy.base.arrays import Bools, Floats
from simstudy.data.files.grid import matching

_TIME = r"(,? \d\d?:\d\d(:\d\d(\.\d+)?)?( ?[aApP][mM])?)?"
_MONTH = "(?i:(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z| ?[-+]\d\d(:?\d\d)?)?)?"
_YEAR_FIRST = rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_TIME}"
_NAMED = rf"(\d\d?[- ]?{_MONTH}[- ]?(\d\d)?\d\d|{_MONTH} \d\d?,? \d{{4}}){_TIME}"
_YEAR_LAST = rf"(\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d){_TIME}"
_DURATION = r"(-?\d{1,5} days?,? \+?\d\d?|-?\d{1,6}):[0-5]\d:[0-5]\d(\.\d+)?"
_TIME_OF_DAY = r"([01]?\d|2[0-3]):.*|24:00:00"


@dataclass(frozen=True)
class Dates:
    """Each text's date if the day comes first, and if the month does; NaT if it has none."""

    dmy: np.ndarray
    mdy: np.ndarray

    @property
    def ambiguous(self) -> Bools:
        return (self.dmy < self.mdy) | (self.dmy > self.mdy)

    @property
    def orders(self) -> set[str]:
        """The orders that some date demands."""
        no_dmy, no_mdy = np.isnat(self.dmy), np.isnat(self.mdy)
        demands = {"dmy": no_mdy & ~no_dmy, "mdy": no_dmy & ~no_mdy}
        return {order for order, dates in demands.items() if dates.any()}

    def values(self, order: str) -> np.ndarray:
        return self.dmy if order == "dmy" else self.mdy


def look_like_dates(texts: pa.Array) -> Bools:
    return matching(texts, "|".join([_ISO, _YEAR_FIRST, _NAMED, _YEAR_LAST]))


def parse_iso(texts: pa.Array) -> np.ndarray | None:
    """The dates, if every text is one in the form of ISO 8601."""
    if not matching(texts, _ISO).all():
        return None
    dates = parse_dates(texts).dmy
    return None if np.isnat(dates).any() else dates


def parse_dates(texts: pa.Array, order: str | None = None) -> Dates:
    """Times with an offset become UTC. Unless `order` says otherwise, 01.02.2024 is in February."""
    cells = pd.Series(texts.to_pylist(), dtype=object)
    dmy = np.full(len(cells), np.datetime64("NaT", "us"))
    iso = matching(texts, _ISO)
    dmy[iso] = _parsed(cells[iso], "ISO8601")
    plain = matching(texts, f"{_YEAR_FIRST}|{_NAMED}") & ~iso
    dmy[plain] = _parsed(cells[plain], "mixed")
    mdy = dmy.copy()
    if (last := matching(texts, _YEAR_LAST)).any():
        a, mark, b, year, time = (
            part for _, part in cells[last].str.extract(r"(\d+)(.)(\d+).(\d+),?(.*)").items()
        )
        century = np.where(year.str.len() > 2, "", np.where(year < "69", "20", "19"))
        dmy[last] = _ordered(century + year, b, a, time)
        mdy[last] = _ordered(century + year, a, b, time)
        dotted = np.flatnonzero(last)[mark == "."]
        if order is None and not np.isnat(dmy[dotted]).any():
            mdy[dotted] = dmy[dotted]
    return Dates(dmy, mdy)


def parse_durations(texts: pa.Array) -> Floats | None:
    """Seconds, if most texts are like 39:00:00 or 1 day, 15:00:00; NaN for the others.

    None also if all could be times of day.
    """
    if not matching(texts[:100], _DURATION).any():
        return None
    valid = matching(texts, _DURATION)
    if valid.mean() <= 0.5 or matching(texts, _TIME_OF_DAY)[valid].all():
        return None
    cells = pd.Series(texts.to_pylist(), dtype=object).where(valid)
    parts = cells.str.extract(r"(?:(\S+) \S+ )?([-+]?)(\d+):(\d+):(.+)")
    days, hours, minutes, seconds = (parts[j].to_numpy(float) for j in (0, 2, 3, 4))
    sign = np.where(parts[1] == "-", -1, 1)
    return 86_400 * np.nan_to_num(days) + sign * (3600 * hours + 60 * minutes + seconds)


def _ordered(year: pd.Series, month: pd.Series, day: pd.Series, time: pd.Series) -> np.ndarray:
    midnight = pd.Series("1970-01-01", time.index)
    times = _parsed(midnight + time, "mixed") - np.datetime64(0, "us")
    return _parsed(year + "-" + month + "-" + day, "%Y-%m-%d") + times


def _parsed(cells: pd.Series, form: str) -> np.ndarray:
    dates = pd.to_datetime(cells, format=form, errors="coerce", utc=True)
    return dates.dt.tz_localize(None).to_numpy("datetime64[us]")
