"""`adaptive` beside the default method on a mixed table, and its scaling with rows."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..common import median_ratio, report
from .impute import R_SWEEPS, mixed, ours, r_mice

ROWS = 2500


def run(folder: Path) -> Iterator[bool]:
    frame = mixed(ROWS)
    adaptive, chained = (partial(ours, frame, name, R_SWEEPS, 2) for name in ("adaptive", None))
    adaptive()  # Compiles.
    what = f"mixed {ROWS} × {frame.shape[1]}"
    ratio = median_ratio(adaptive, chained)
    yield report(f"{what}, adaptive / chained", f"{ratio:.1f} times", "at most 5", ratio <= 5)
    ratio = median_ratio(partial(r_mice, folder, frame), adaptive)
    yield report(f"{what}, R's mice / adaptive", f"{ratio:.0f} times", "10", ratio >= 10)
    for rows in (ROWS, 10 * ROWS):
        small, large = (partial(ours, mixed(n), "adaptive", 1) for n in (rows, 10 * rows))
        ratio = median_ratio(large, small)
        what = f"adaptive, {10 * rows:,} rows / {rows:,}"
        yield report(what, f"{ratio:.1f} times", "at most 13", ratio <= 13)
