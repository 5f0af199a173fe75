"""How the time of `simstudy.impute` grows with the rows, over two tenfolds."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..common import median_ratio, report
from .impute import R_SWEEPS, SWEEPS, mixed, numbers, ours


def run(folder: Path) -> Iterator[bool]:
    for method, sweeps, make, n in (
        ("norm", SWEEPS, numbers, 5000),
        ("pmm", SWEEPS, numbers, 5000),
        (None, R_SWEEPS, mixed, 2500),
    ):
        for rows, most in ((n, 12), (10 * n, 13)):
            small, large = (partial(ours, make(k), method, sweeps) for k in (rows, 10 * rows))
            ratio = median_ratio(large, small)
            what = f"{method or 'default'}, {10 * rows:,} rows / {rows:,}"
            yield report(what, f"{ratio:.1f} times", f"at most {most}", ratio <= most)
