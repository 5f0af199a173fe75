"""Speed beside R's mice, for van Buuren et al.'s study of continuous data."""

from collections.abc import Iterator
from pathlib import Path

from ..common import beside_r, plan_in
from ..r import rscript


def run(folder: Path) -> Iterator[bool]:
    plan = plan_in(folder, "vanbuuren_continuous", grid={"data": ["raw"]})
    yield beside_r(plan, [rscript(), Path(__file__).with_suffix(".R")], repeats=200, target=150)
