"""One Rscript process for each Python process, started when first needed.

A request goes to its standard input in binary: a type, a length, and the items. The reply is the
lines of its output that begin with `@simstudy`; the others are kept only to explain a crash.
"""

import atexit
import os
import shutil
import struct
import subprocess
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record

SERVER = Path(__file__).with_name("serve.R")
_running: dict[int, subprocess.Popen[bytes]] = {}
"""By the process that started it, so that a forked child does not share its parent's."""


class RError(RuntimeError):
    """R signalled an error, or stopped."""


def ask(request: Mapping[str, Any], record: Record) -> Floats:
    """R's numbers. Its warnings, mice's logged events and its CPU time go to `record`."""
    message, process = _encode(request), _process()
    try:
        what, text = _exchange(process, message, record)
    except BaseException:  # Half an exchange would be taken for the next one.
        stop(kill=True)
        raise
    if what == "error":
        raise RError(text)
    return np.array(text.split(), dtype=np.float64)


@atexit.register
def stop(kill: bool = False) -> None:
    if process := _running.pop(os.getpid(), None):
        if kill:
            process.kill()
        with suppress(OSError), process:  # Closes its input, at which it quits, and waits.
            pass


def _process() -> subprocess.Popen[bytes]:
    if os.getpid() not in _running:
        rscript = shutil.which(os.environ.get("RSCRIPT") or "Rscript")
        if rscript is None:
            raise UserError(
                'R was not found. Install R 4.0 or later and install.packages("mice"), or '
                "conda-forge's r-mice. Rscript must be on the path, or named in RSCRIPT."
            )
        _running[os.getpid()] = subprocess.Popen(
            [rscript, "--no-init-file", str(SERVER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
    return _running[os.getpid()]


def _exchange(process: subprocess.Popen[bytes], message: bytes, record: Record) -> tuple[str, str]:
    assert process.stdin and process.stdout
    with suppress(BrokenPipeError):  # Its output will say why.
        process.stdin.write(message)
        process.stdin.flush()
    printed: deque[str] = deque(maxlen=5)
    for raw in process.stdout:
        line = raw.decode(errors="replace").strip()
        if not line.startswith("@simstudy "):
            printed.append(line)
            continue
        what, _, text = line.removeprefix("@simstudy ").partition(" ")
        if what == "event":
            record.count(" ".join(text.split()))
        elif what == "seconds":
            record.outside_seconds += float(text)
        else:
            return what, text
    raise RError(f"R stopped with status {process.wait()}. {' '.join(printed)}".strip())


def _encode(value: Any) -> bytes:
    """A mapping becomes a named list, and anything else a numeric, logical or character vector."""
    if isinstance(value, Mapping):
        items = [_encode(np.array(list(value), dtype=str)), *map(_encode, value.values())]
        return struct.pack("=ii", 4, len(value)) + b"".join(items)
    vector = np.atleast_1d(value)
    if vector.dtype.kind == "U":
        texts = [text.encode() for text in vector]
        items = [struct.pack("=i", len(text)) + text for text in texts]
        return struct.pack("=ii", 3, len(texts)) + b"".join(items)
    kind = 2 if vector.dtype == bool else 1
    return struct.pack("=ii", kind, len(vector)) + vector.astype(np.float64).tobytes()
