"""Which encoding a text file has."""

import codecs
import re
from contextlib import suppress

from simstudy.data.files.options import Reading, quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "mac_roman", "cp1250", "cp850")
_OTHERS = ("cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "big5", "cp932", "cp949", "cp1252")
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*")


def to_utf8(data: bytes, reading: Reading) -> tuple[bytes, str]:
    """The text in UTF-8 with no byte-order mark, and the encoding that it had."""
    encoding = reading.options.encoding or _declared(data)
    if encoding is None and data.isascii():
        return data, "utf-8"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding or "utf-8", "ignore")
        where = reading.at(before.count("\n") + 1)
        if encoding:
            message = f"The text in {where} is not {encoding}. Name its encoding with --encoding."
            raise reading.error(message) from None
        encoding = _legacy(data, where, reading)
        text = data.decode(encoding, "replace")
    return text.lstrip("\ufeff").encode(), encoding or "utf-8"


def _declared(data: bytes) -> str | None:
    """By a byte-order mark or, for UTF-16, by the zero in every second byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _legacy(data: bytes, where: str, reading: Reading) -> str:
    """The Latin code page under which the words look most like words. No other is guessed."""
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b" ".join(line for line, _ in zip(lines, range(2000), strict=False))
    words = list(dict.fromkeys(_WORD.findall(sample)))
    foreign = [word for word in words if re.search(rb"[\x80-\xff]{3}|^[\x80-\xff]{2}$", word)]
    if len(foreign) > len(words) / 3:
        word = max(foreign, key=len)
        choices = [f"{e} gives {quoted(t)}" for e in _OTHERS if (t := _decoded(word, e))]
        raise reading.error(
            f"The text in {where} is not UTF-8, and its encoding is unclear: "
            f"{'; '.join(choices)}. Choose one with --encoding."
        )
    if sum(bool(_decoded(word, "utf-8")) for word in words) > len(words) / 3:
        raise reading.error(
            f"It mixes encodings: most is UTF-8, but not {where}. Retype that text, or use "
            "--encoding cp1252."
        )
    encoding = min(_LATIN, key=lambda e: sum(_oddness(_decoded(word, e)) for word in words))
    example = quoted(words[0].decode(encoding, "replace"))
    reading.note(f"Not UTF-8, so {encoding} is a guess. It gives {example} (--encoding).")
    return encoding


def _decoded(word: bytes, encoding: str) -> str:
    with suppress(UnicodeDecodeError):
        return word.decode(encoding)
    return ""


def _oddness(word: str) -> int:
    """Counts what words seldom hold: symbols among letters, and capitals after small letters."""
    if not word:
        return 10
    return sum(
        char.isupper() and before.islower() if char.isalpha() else char not in "’´–—°µ²€£®\xa0"
        for before, char in zip(f" {word}", word, strict=False)
        if len(word) > 2 and not char.isascii()
    )
