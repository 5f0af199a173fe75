"""How soon the light commands answer, and how long a first run compiles."""

import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from ..common import ROUNDS, cost, report


def wait_for(arguments: str, status: int) -> float:
    started = perf_counter()
    run = subprocess.run(
        [sys.executable, "-m", "simstudy", *arguments.split()], capture_output=True
    )
    if run.returncode != status:
        sys.exit(f"simstudy {arguments} exited with {run.returncode}:\n{run.stderr.decode()}")
    return perf_counter() - started


def run(folder: Path) -> Iterator[bool]:
    for arguments, status in (("list", 0), ("--help", 0), ("scenario=robbins_mar n_rep=5", 2)):
        wait = statistics.median(wait_for(arguments, status) for _ in range(ROUNDS))
        yield report(f"simstudy {arguments}", f"{wait:.2f} s", "under 1 s", wait < 1)
    study, cache = ("scenario=robbins_mar", "n_reps=2", "n_jobs=1"), str(folder / "cache")
    first, second = (cost(*study, f"out={folder / n}", NUMBA_CACHE_DIR=cache)[0] for n in "ab")
    print(f"Compiling for robbins_mar: {first - second:.0f} s\n")
