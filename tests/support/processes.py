"""Waiting on processes that a test has started."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from helpers import TESTS

FRAIL_FILE = TESTS / "support" / "frail.py"
FRAIL = f"{FRAIL_FILE}:study"


def estimates(out):
    return Path(out, "estimates.parquet").read_bytes()


def chunks(out):
    return sorted(Path(out).glob("store/*/*/*.parquet"))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def numbers_in(name):
    return list(map(int, Path(name).read_text().split())) if Path(name).exists() else []


@contextmanager
def started(module, *arguments, **options):
    """It heeds Ctrl-C even where the tests run in the background."""
    with subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        text=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
