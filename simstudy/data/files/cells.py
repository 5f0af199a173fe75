"""One column of text as its distinct values, and the dtypes that every format ends in."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.base.arrays import Bools, Floats, Ints
from simstudy.base.console import counted
from simstudy.base.errors import UserError
from simstudy.data.files.options import Reading, quoted

LARGEST_EXACT = 2**53
"""Past this, a float cannot hold every whole number."""


@dataclass(frozen=True)
class Cells:
    """`codes` holds each row's position in `texts`, or −1 for a gap."""

    name: str
    texts: pa.Array
    codes: np.ndarray
    lines: Ints

    @classmethod
    def encode(cls, name: str, column: pa.Array, lines: Ints) -> "Cells":
        encoded = column.dictionary_encode()
        return cls(name, encoded.dictionary, encoded.indices.fill_null(-1).to_numpy(), lines)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]

    def among(self, texts: set[str]) -> Bools:
        wanted = pa.array(list(texts), self.texts.type)
        return pc.is_in(self.texts, wanted).to_numpy(zero_copy_only=False)

    def mostly(self, which: Bools) -> bool:
        return bool(self.counts[which].sum() > self.counts.sum() / 2)

    def without(self, missing: Bools) -> "Cells":
        if not missing.any():
            return self
        positions = np.where(missing, -1, np.cumsum(~missing) - 1).astype(np.int32)
        codes = np.append(positions, np.int32(-1))[self.codes]
        return Cells(self.name, self.texts.filter(~missing), codes, self.lines)

    def first(self, which: Bools) -> str:
        return self.texts[int(which.argmax())].as_py()

    def cite(self, which: Bools, reading: Reading) -> str:
        """The first such text, and where it is."""
        line = self.lines[(self.codes == which.argmax()).argmax()]
        return f"{quoted(self.first(which))} in {reading.at(line)}"

    def stray(self, odd: Bools, kind: str, reading: Reading) -> UserError:
        """The error for texts that do not belong among the numbers or dates."""
        others = int(self.counts[odd].sum()) - 1
        more = f", and {counted(others, 'more such cell')}" if others else ""
        return reading.error(
            f"Column {quoted(self.name)} holds {kind}, but also {self.cite(odd, reading)}{more}. "
            f"Correct that, or use --na={quoted(self.first(odd))} to make it missing, or "
            f"--text {quoted(self.name)} to keep the column as text."
        )

    def spread(self, values: np.ndarray, gap: object) -> np.ndarray:
        """From a value for each text, one for each row."""
        return np.append(values, np.array(gap, values.dtype))[self.codes]

    def as_text(self, reading: Reading) -> pd.Series:
        self._note_spellings(reading)
        return self.texts.take(pa.array(self.codes, mask=self.codes < 0)).to_pandas()

    def _note_spellings(self, reading: Reading) -> None:
        seen: dict[str, str] = {}
        for text in self.texts.to_pylist() if len(self.texts) <= 1000 else ():
            key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
            if seen.setdefault(key, text) != text:
                reading.note(
                    f"Column {quoted(self.name)} has both {quoted(seen[key])} and {quoted(text)}. "
                    "They are spelled differently, so they count as different values."
                )
                return


def number_series(values: Floats, name: str, lines: Ints, reading: Reading) -> pd.Series:
    """Int64 if all values are whole, and float64 otherwise. Numbers that --na names are gaps."""
    values = np.where(np.isin(values, missing_numbers(reading)), np.nan, values)
    if (infinite := np.isinf(values)).any():
        raise reading.error(
            f"Column {quoted(name)} has an infinite value in {reading.at(lines[infinite])}. "
            "Correct it, or use --na inf to make it missing."
        )
    gaps = np.isnan(values)
    known = values[~gaps]
    if len(known) and (known == np.rint(known)).all() and np.abs(known).max() <= LARGEST_EXACT:
        return pd.Series(pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), gaps))
    return pd.Series(values)


def missing_numbers(reading: Reading) -> Floats:
    """The values of --na that are numbers. Infinity stands for both of its signs."""
    given = pd.Series([str(value) for value in reading.options.na], dtype=object)
    numbers = pd.to_numeric(given, errors="coerce").dropna().to_numpy(float)
    return np.append(numbers, -numbers[np.isinf(numbers)])
