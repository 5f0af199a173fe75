"""CSV, TSV and their kin: finding the separator, and splitting the lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from simstudy.data.files.encodings import to_utf8
from simstudy.data.files.grid import Grid, build_grid
from simstudy.data.files.options import SEPARATORS, Reading

_NONE = "\x1f"
"""The separator of a file with one column."""
_SAMPLE, _SAMPLE_BYTES = 300, 4_000_000


def read_delimited(data: bytes, reading: Reading) -> Grid:
    reading.unit = "line"
    _refuse_binary(data, reading)
    data, encoding = to_utf8(data, reading)
    if re.fullmatch(rb"[\s,;]*", data):
        raise reading.error("It is empty.")
    if re.match(rb'\s*(<[!?]?[a-zA-Z][^>,;\t]*>\s*<|\[\s*[{\[]|\{\s*")', data):
        raise reading.error("It holds HTML, XML or JSON, not a table. Save it as CSV or .xlsx.")
    data = data.replace(b"\r\r\n", b"\r\n")
    separator = reading.options.separator
    if hint := re.match(rb'"?sep=([ -~\t])"?[,;\t]*(?=[\r\n])', data, re.IGNORECASE):
        data, separator = data[hint.end() :], separator or hint[1].decode()
    csv.field_size_limit(2**31 - 1)
    separator = separator or _detect(data)
    names = {char: f"{name}s" for name, char in SEPARATORS.items()}
    form = f"separated by {names.get(separator, repr(separator))}"
    reading.notices.insert(
        0, f"Text in {encoding}, {'with one column' if separator == _NONE else form}."
    )
    if separator == " ":  # Padding is no field, so the start of the file stands for the rest.
        reading.check_size(len(data[:_SAMPLE_BYTES].split()) * (len(data) // _SAMPLE_BYTES))
    else:
        reading.check_size(data.count(separator.encode()) + data.count(b"\n"))
    for escape in (None, "\\"):  # R's write.table puts a backslash before an inner quote.
        try:
            return build_grid(_records(data, separator, escape, strict=True), separator)
        except csv.Error:
            continue
    return build_grid(_single_lines(data, separator, reading), separator)


def _refuse_binary(data: bytes, reading: Reading) -> None:
    start = data[:4000]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 + 1 and not (
        reading.options.encoding or start.startswith((b"\xff\xfe", b"\xfe\xff"))
    ):
        raise reading.error("It is not text, Excel, Parquet, SPSS, Stata or SAS. Save it as one.")


def _records(
    data: bytes, separator: str, escape: str | None = None, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=None)
    lines = (line.strip() + "\n" for line in text) if separator == " " else text
    reader = csv.reader(
        lines, delimiter=separator, skipinitialspace=True, escapechar=escape, strict=strict
    )
    line = 1
    for record in reader:
        yield line, record
        line = reader.line_num + 1


def _single_lines(data: bytes, separator: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    """Records of a file with stray quotes, which are harmless unless they swallow lines."""
    for line, record in _records(data, separator):
        if any("\n" in cell for cell in record):
            raise reading.error(
                f'A quotation mark (") in {reading.at(line)} or after it is not closed, so rows '
                "would run together. Close it or remove it."
            )
        yield line, record


def _detect(data: bytes) -> str:
    """The separator that splits the rows most evenly. In a tie, the one that is rarer in text."""
    data = data[:_SAMPLE_BYTES].decode(errors="ignore").replace('\\"', "").encode()
    samples = {
        separator: [
            row for _, row in islice(_records(data, separator), _SAMPLE) if "".join(row).strip()
        ]
        for separator in SEPARATORS.values()
    }
    spaced = samples.pop(" ")
    scores = {separator: _evenness(rows) for separator, rows in samples.items()}
    best = max(scores, key=scores.__getitem__)
    if scores[best] and not (best == "," and _decimal_commas(samples[best])):
        return best
    numbers = any(re.fullmatch(r"-?[\d.]+", cell) for row in spaced[1:] for cell in row)
    return " " if numbers and _evenness(spaced) > 1.7 and len(spaced[0]) > 1 else _NONE


def _evenness(rows: list[list[str]]) -> float:
    """The share of rows that are split, plus the share that have the usual number of fields."""
    later = rows[len(rows) // 2 :]
    widths = Counter(len(row) for row in later if len(row) > 1)
    if not widths or widths.total() < len(later) / 2:
        return 0.0
    usual = widths.most_common(1)[0][0]
    cut_quotes = sum(
        any(cell.endswith('"') and cell.count('"') % 2 for cell in row) for row in rows
    )
    return (sum((len(row) > 1) + (len(row) == usual) for row in rows) - cut_quotes / 2) / len(rows)


def _decimal_commas(rows: list[list[str]]) -> bool:
    """Whether this is one name above numbers such as 1,5."""
    lines = (",".join(row) for row in rows[1:])
    return len(rows[0]) == 1 and all(re.fullmatch(r"-?\d+(,\d+)?|NA|\.", line) for line in lines)
