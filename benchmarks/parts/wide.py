"""The default method on wide tables, with a tenth missing: one chain, five sweeps."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import simstudy

from ..common import median_ratio, report, seconds
from .impute import R_SWEEPS, numbers, r_mice


def ours(frame: pd.DataFrame, repeats: int = 1) -> float:
    return seconds(lambda: list(simstudy.impute(frame, None, 1, R_SWEEPS, seed=1)), repeats)


def run(folder: Path) -> Iterator[bool]:
    wide, wider = numbers(2000, 100, share=0.1), numbers(2000, 300, share=0.1)
    ratio = median_ratio(partial(r_mice, folder, wide, m=1), partial(ours, wide, 5))
    what = "default, 2000 × 100, R's mice / simstudy"
    yield report(what, f"{ratio:.0f} times", "150", ratio >= 150)
    ratio = median_ratio(partial(ours, wider), partial(ours, wide, 5))
    yield report("default, 300 columns / 100", f"{ratio:.1f} times", "at most 20", ratio <= 20)
