"""`cart` and `rf` beside mice's, on a mixed table."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..common import median_ratio, report
from .impute import R_SWEEPS, mixed, ours, r_mice


def run(folder: Path) -> Iterator[bool]:
    frame = mixed(1000)
    for method in ("cart", "rf"):
        theirs = partial(r_mice, folder, frame, method)
        ratio = median_ratio(theirs, partial(ours, frame, method, R_SWEEPS))
        yield report(
            f"{method}, 1000 × 6, R's mice / simstudy", f"{ratio:.1f} times", "1", ratio >= 1
        )
