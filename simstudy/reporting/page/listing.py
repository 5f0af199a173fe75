"""The page's own tables, in the form of a paper's."""

import math
from collections.abc import Iterable, Sequence

from simstudy.reporting.sheets import Row, Sheet, Value


def listing(
    caption: str, header: Sequence[str], lines: Iterable[Sequence[str]], n_labels: int
) -> Sheet:
    """The first `n_labels` columns are words, and the others numbers."""
    rows = [Row(line[:n_labels], (), [Value(text) for text in line[n_labels:]]) for line in lines]
    return Sheet("", caption, header, rows)


def number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "NA"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"
