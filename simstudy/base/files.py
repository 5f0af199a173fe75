"""Writing a file so that it is either whole or absent, and noticing when one is damaged."""

import errno
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError

TEMPORARY = ".*.simstudy-tmp"
"""The pattern of what a killed process leaves behind."""

_FULL_DISK = os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path, which becomes `path` if the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(TEMPORARY.replace("*", f"{path.name}.{os.getpid()}"))
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_durably(path: Path, content: bytes) -> None:
    """Return only once the disk has the content, so that a power cut cannot tear the file."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_sealed(folder: Path, stem: str, content: bytes) -> None:
    """Write `<stem>-<checksum>.parquet`."""
    write_durably(folder / f"{stem}-{_checksum(content)}.parquet", content)


def read_sealed(path: Path) -> bytes | None:
    """The content, unless it is gone or is not what was written."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    return content if path.stem.endswith(f"-{_checksum(content)}") else None


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def relative_path(path: Path, start: Path) -> str:
    """`path` as seen from `start`, or in full if Windows has the two on different drives."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return str(path)


def names_full_disk(message: str | None) -> bool:
    return message is not None and any(words in message for words in _FULL_DISK)


@contextmanager
def writing_to(out: Path) -> Iterator[None]:
    """Turn a full disk, or the like, into a message."""
    try:
        yield
    except OSError as error:
        raise UserError(
            f"Cannot write to out={out}: {error.strerror or error}. What is stored is kept, and "
            "the same command goes on from there."
        ) from None


def spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r].", value, re.S) else value
    )
