"""Speed beside R's mice, for Austin and van Buuren's study."""

from collections.abc import Iterator
from pathlib import Path

from ..common import beside_r, plan_in
from ..r import rscript


def run(folder: Path) -> Iterator[bool]:
    cell, methods = {"k": [4], "n": [2500], "prop": [0.3]}, ["pmm", "polyreg_mice"]
    plan = plan_in(folder, "austin_nominal_logistic", grid=cell, m=30, methods=methods)
    yield beside_r(plan, [rscript(), Path(__file__).with_suffix(".R")], repeats=50)
