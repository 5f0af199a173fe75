"""Compressed files. What they unpack to is measured first, a piece at a time."""

import gzip
import io
import zipfile
from collections.abc import Iterable
from typing import IO

from simstudy.data.files.options import MAX_BYTES, Reading

_MAX_RATIO, _ALWAYS_ALLOWED = 200, 250_000_000
"""Past this many bytes, a file may unpack to at most this multiple of its own size."""


def gunzip(data: bytes, reading: Reading) -> bytes:
    _check_size([gzip.GzipFile(fileobj=io.BytesIO(data))], len(data), reading)
    with gzip.open(io.BytesIO(data)) as file:
        return file.read()


def zip_members(data: bytes, reading: Reading) -> list[str]:
    """The names in a zip archive, such as a workbook, that is small enough to unpack."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(map(archive.open, archive.infolist()), len(data), reading)
        return archive.namelist()


def _check_size(files: Iterable[IO[bytes] | gzip.GzipFile], packed: int, reading: Reading) -> None:
    limit, size = min(MAX_BYTES, max(_ALWAYS_ALLOWED, _MAX_RATIO * packed)), 0
    for file in files:
        while piece := file.read(2**18):
            if (size := size + len(piece)) > limit:
                raise reading.error(
                    f"It unpacks to more than {limit / 1e6:,.0f} MB, the limit for a compressed "
                    "file of its size. Save only the rows and columns that the imputation needs."
                )
