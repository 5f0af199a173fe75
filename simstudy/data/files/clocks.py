"""Dates and durations in SPSS, Stata and SAS: numbers whose display format gives their meaning."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from simstudy.base.arrays import Floats
from simstudy.data.files.cells import missing_numbers
from simstudy.data.files.options import Reading, quoted

_DAY = 86_400
_ORIGINS = {"SPSS": "1582-10-14", "Stata": "1960-01-01", "SAS": "1960-01-01"}
_FIRST, _LAST = np.datetime64("0001-01-01", "us"), np.datetime64("9999-12-31T23:59:59.999999")

_SPSS = {"date": r"[AEJS]?DATE|QYR|MOYR|WKYR", "moment": r"DATETIME|YMDHMS", "span": r"[DM]?TIME"}
_SAS = {
    "date": r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|MINGUO|NENGO"
    r"|(WEEK|WORD)DAT[EX]|(YY)?WEEK[UVW]|(B|E|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)",
    "moment": r"DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601(D[NTXZ]|LX)"
    r"|NLDATM[A-Z]*|EURDFDT",
    "span": r"TIME(AMPM)?|TOD|HHMM|MMSS|(B|E|IS)8601(T[MXZ]|LZ)|NLTIM(E|AP)",
}
"""DAY, MONTH, YEAR and the like are left out: people give those names to their own formats."""
_STATA = {"d": "date", "c": "moment", "w": "week", "m": "month", "q": "quarter", "h": "half"}
_MONTHS = {"month": 1, "quarter": 3, "half": 6}


@dataclass(frozen=True)
class Clock:
    """What a column's numbers are: a date, a moment, a span of time, or one of Stata's periods.

    `seconds` is the length of their unit, and `origin` the day that is 0.
    """

    shows: str
    seconds: float
    origin: str


def clock_of(program: str, display: str | None) -> Clock | None:
    """None for the format of a plain number."""
    origin = _ORIGINS[program]
    if program == "Stata":
        if not (match := re.fullmatch(r"%-?(?:t([dcCwmqh])|(d))(.*)", display or "")):
            return None
        shows = _STATA[(match[1] or match[2]).lower()]
        if shows == "moment" and match[3] and not re.search("[CYNDJcyndj]|[Mm]on", match[3]):
            shows = "span"
        return Clock(shows, _DAY if shows == "date" else 0.001, origin)
    for shows, names in (_SPSS if program == "SPSS" else _SAS).items():
        if re.fullmatch(rf"({names})[\d.]*", display or "", re.IGNORECASE):
            return Clock(shows, _DAY if (program, shows) == ("SAS", "date") else 1, origin)
    return None


def as_times(name: str, values: Floats, clock: Clock, reading: Reading) -> pa.Array:
    """Spans as seconds, and all else as dates. A period is its first day."""
    # Stata can show a whole moment by its time alone. Three years of hours are no duration.
    if clock.shows == "span" and not (clock.seconds < 1 and (np.abs(values) > 1e11).any()):
        reading.note(f"Column {quoted(name)} holds times, which are read as seconds.")
        return pa.array(values / (1 / clock.seconds), from_pandas=True)
    dates = _dates(values, clock)
    far = ~np.isnan(values) & ~((dates >= _FIRST) & (dates <= _LAST))
    unwanted = np.isin(values, missing_numbers(reading)) & far
    if (far := far & ~unwanted).any():
        raise reading.error(
            f"Column {quoted(name)} has a date outside the years 1 to 9999 in "
            f"{reading.at(np.flatnonzero(far) + 1)}. Correct it, or use "
            f"--na={float(values[far][0])!r}, the number that is stored, to make it missing."
        )
    dates[unwanted] = np.datetime64("NaT")
    return pa.array(
        dates if clock.shows in ("moment", "span") else dates.astype("M8[D]"), from_pandas=True
    )


def _dates(values: Floats, clock: Clock) -> np.ndarray:
    """Values beyond 30,000 years or so are cut off there, so that nothing overflows."""
    origin, known = np.datetime64(clock.origin), np.nan_to_num(values)
    if clock.shows in ("date", "moment", "span"):
        whole, part = np.divmod(known.clip(-1e12 / clock.seconds, 1e12 / clock.seconds), 1)
        step = round(clock.seconds * 1e6)
        dates = origin + (whole.astype(np.int64) * step + np.rint(part * step).astype("m8[us]"))
    else:
        periods = np.floor(known.clip(-5e5, 5e5)).astype(np.int64)
        if clock.shows == "week":  # Each year has 52, and the last is longer.
            dates = origin.astype("M8[Y]") + periods // 52 + (periods % 52 * 7).astype("m8[D]")
        else:
            dates = origin.astype("M8[M]") + periods * _MONTHS[clock.shows]
    return np.where(np.isnan(values), np.datetime64("NaT"), dates.astype("M8[us]"))
