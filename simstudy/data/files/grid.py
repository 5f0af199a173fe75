"""A text file or a sheet as cells of text, before anything is known about them."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.base.arrays import Bools, Ints

_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
_BATCH = 2000


@dataclass(frozen=True)
class Grid:
    """`lines` numbers the rows, and `widths` counts the fields that each had before padding.

    `separator` is None for a sheet.
    """

    columns: list[pa.Array]
    lines: Ints
    widths: Ints
    separator: str | None

    def row(self, i: int) -> list[str]:
        return [column[i].as_py() for column in self.columns]

    def rows(self, positions: Ints) -> list[list[str]]:
        columns = (column.take(positions).to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def occupied(self) -> Bools:
        """Whether each row holds anything."""
        occupied = np.zeros(len(self.lines), dtype=bool)
        for column in self.columns:
            occupied |= filled(column)
        return occupied


def build_grid(records: Iterable[tuple[int, Sequence[str]]], separator: str | None) -> Grid:
    """From numbered rows, in batches, so that few cells are Python objects at a time."""
    chunks: list[list[pa.Array]] = []
    lines: list[int] = []
    widths: list[int] = []
    records = iter(records)
    while batch := list(islice(records, _BATCH)):
        numbers, rows = zip(*batch, strict=True)
        columns = list(zip_longest(*rows, fillvalue=""))
        chunks += [[_blank(len(lines))] for _ in columns[len(chunks) :]]
        for parts, cells in zip_longest(chunks, columns):
            parts.append(pa.array(cells, pa.large_string()) if cells else _blank(len(rows)))
        lines += numbers
        widths += map(len, rows)
    joined = [tidy(pa.concat_arrays(chunks.pop(0))) for _ in range(len(chunks))]
    return Grid(joined, np.array(lines, dtype=np.int64), np.array(widths), separator)


def tidy(cells: pa.Array) -> pa.Array:
    """Without padding, and with each accent joined to its letter."""
    cells = pc.utf8_trim(cells, _PADDING)
    if pc.all(pc.string_is_ascii(cells)).as_py() is not False:
        return cells
    encoded = cells.dictionary_encode()
    composed = [unicodedata.normalize("NFC", text) for text in encoded.dictionary.to_pylist()]
    return pa.array(composed, cells.type).take(encoded.indices)


def filled(cells: pa.Array) -> Bools:
    return pc.not_equal(cells, "").to_numpy(zero_copy_only=False)


def matching(cells: pa.Array, pattern: str) -> Bools:
    """Whether each whole cell matches."""
    return pc.match_substring_regex(cells, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)


def _blank(n: int) -> pa.Array:
    return pa.repeat(pa.scalar("", pa.large_string()), n)
