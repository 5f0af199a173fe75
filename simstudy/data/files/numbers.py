"""Numbers as people write them: with either decimal mark, thousands, signs and units."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.base.arrays import Bools, Floats
from simstudy.data.files.cells import Cells
from simstudy.data.files.grid import matching
from simstudy.data.numbers import LIMIT

_SPACE = " \xa0\u2009\u202f"
_SYMBOL = "[$€£¥₹%]"
_UNIT = rf"[{_SPACE}]?{_SYMBOL}|[{_SPACE}]?[\pL°][\pL/°²³]*"
_FEW = 10


@dataclass(frozen=True)
class Numbers:
    """Each text's value under a decimal point and under a decimal comma; NaN if it has none."""

    point: Floats
    comma: Floats
    unit: str = ""

    @property
    def valid(self) -> Bools:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def ambiguous(self) -> Bools:
        """Such as 1.234 and 1,234."""
        return (self.point < self.comma) | (self.point > self.comma)

    def only(self, mark: str) -> Bools:
        """Where no other decimal mark makes sense."""
        return self.valid & np.isnan(self.comma if mark == "." else self.point)

    def values(self, mark: str) -> Floats:
        first, second = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(first), second, first)

    @property
    def measured(self) -> bool:
        """Whether these are too fine or too many to be the codes of categories."""
        values = self.values(".")[self.valid]
        return len(values) > _FEW or bool((values != np.rint(values)).any())

    @property
    def outnumber_words(self) -> bool:
        """Whether there are many numbers and few other texts, however often each occurs."""
        return bool(self.valid.sum() > _FEW * max((~self.valid).sum(), 1))


def detection_limits(cells: Cells, numbers: Numbers | None = None) -> Bools:
    """The texts such as <0.5, if they stand among measurements and are not names of classes."""
    limits = matching(cells.texts, LIMIT)
    if not limits.any():
        return limits
    numbers = numbers or parse_numbers(cells.texts)
    valid = numbers.valid
    seldom_repeat = valid.sum() > min(_FEW, cells.counts[valid].sum() / 2)
    return limits & (numbers.measured and seldom_repeat and cells.mostly(valid | limits))


def parse_numbers(texts: pa.Array) -> Numbers:
    """`texts` are a column's distinct values."""
    with suppress(pa.ArrowInvalid):  # The usual case, and much the quickest.
        point = texts.cast(pa.float64()).to_numpy()
        comma = np.where(_holding(texts, "."), np.nan, point)
        grouped = matching(texts, r"[-+]?[1-9]\d{0,2}\.\d{3}")
        comma[grouped] = np.rint(1000 * point[grouped])
        return Numbers(point, comma)
    if not pc.any(pc.match_substring_regex(texts, r"[\d０-９]")).as_py():
        return Numbers(*np.full((2, len(texts)), np.nan))
    texts, unit = _without_unit(_plain_signs(texts))
    numbers = Numbers(_read(texts, ".", ",", unit), _read(texts, ",", ".", unit), unit)
    if unit.isalpha() and not numbers.measured:  # Doses such as 10 mg and 20 mg are levels.
        return Numbers(*np.full((2, len(texts)), np.nan))
    return numbers


def _plain_signs(texts: pa.Array) -> pa.Array:
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        wide = pc.match_substring_regex(texts, "[０-９]")
        texts = pc.if_else(wide, pc.utf8_normalize(texts, "NFKC"), texts)
        texts = pc.replace_substring_regex(texts, "^[−–]", "-")
    if pc.any(pc.or_(pc.ends_with(texts, ")"), pc.ends_with(texts, "-"))).as_py():
        texts = pc.replace_substring_regex(texts, r"^\((.+)\)$|^(.+)-$", r"-\1\2")
    return texts


def _without_unit(texts: pa.Array) -> tuple[pa.Array, str]:
    """Strips a currency sign, or a unit, if all the numbers have the same one."""
    pattern = rf"^(?P<sign>-?)(?P<before>{_SYMBOL} ?)?(?P<number>[-+.,]*\d[\d.,'’{_SPACE}]*?)"
    parts = pc.extract_regex(texts, rf"{pattern}(?P<after>{_UNIT})?$")
    sign, before, number, after = parts.flatten()
    nothing = pa.scalar("", texts.type)
    units = pc.unique(pc.utf8_trim(pc.binary_join_element_wise(before, after, nothing), _SPACE))
    found = units.drop_null().to_pylist()
    if len(found) != 1 or not found[0]:
        return texts, ""
    return pc.coalesce(pc.binary_join_element_wise(sign, number, nothing), texts), found[0]


def _read(texts: pa.Array, mark: str, other: str, unit: str) -> Floats:
    group = f"[{other}'’{_SPACE}]"
    plain = rf"(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?"
    lakhs = r"\d?(,\d\d)+,\d{3}" if other == "," else r"\d"
    grouped = rf"[1-9](\d{{0,2}}({group}\d{{3}})+|{lakhs})([{mark}]\d*)?"
    valid = matching(texts, rf"[-+]?({plain}|{grouped}|(?i:inf|infinity|∞))")
    digits = pc.replace_substring_regex(texts.filter(valid), group, "")
    digits = pc.replace_substring(pc.replace_substring(digits, mark, "."), "∞", "inf")
    if unit == "%":  # As text, so that 12.3% is exactly the 0.123 that a spreadsheet stores.
        digits = pc.replace_substring_regex(digits, r"^([^a-zA-Z]+)$", r"\1e-2")
    values = np.full(len(texts), np.nan)
    values[valid] = digits.cast(pa.float64()).to_numpy()
    return values


def _holding(texts: pa.Array, part: str) -> Bools:
    return pc.match_substring(texts, part).to_numpy(zero_copy_only=False)
