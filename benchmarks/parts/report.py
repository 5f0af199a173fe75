"""Rebuilding the outputs of Robbins's quick run, against importing pandas and matplotlib."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from ..common import ONE_THREAD, cost, median_ratio, report

_PEER = "import pandas, pyarrow.parquet, matplotlib.backends.backend_pdf"
_TARGET = 1.3
"""A third of the 3.9 times that it took before it was tuned."""


def seconds_of(*arguments: object) -> float:
    """The CPU seconds of a Python process, which keeps its bytecode as an installed one does."""
    environment, before = ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}, os.times()
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def beside_imports(out: Path) -> bool:
    """`report` keeps nothing between calls, so each does all the work of a first one."""
    command = "-m", "simstudy", "report", out
    seconds_of(*command)
    ratio = median_ratio(lambda: seconds_of(*command), lambda: seconds_of("-c", _PEER))
    what = "report of robbins_mar / importing pandas and matplotlib"
    return report(what, f"{ratio:.1f} times", f"at most {_TARGET}", ratio <= _TARGET)


def run(folder: Path) -> Iterator[bool]:
    cost("scenario=robbins_mar", f"out={folder / 'out'}")
    yield beside_imports(folder / "out")
