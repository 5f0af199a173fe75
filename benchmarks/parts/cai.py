"""Speed beside R's mice and smcfcs, for Cai et al.'s quadratic regression."""

from collections.abc import Iterator
from pathlib import Path

from ..common import beside_r, plan_in
from ..r import rscript, rscript_with_smcfcs


def run(folder: Path) -> Iterator[bool]:
    plan = plan_in(folder, "cai_quadratic", grid={"mechanism": ["right"]})
    script = Path(__file__).with_suffix(".R")
    by_mice = rscript(), script, "tti", "itt", "pc", "mpmm"
    yield beside_r(plan, by_mice, [rscript_with_smcfcs(), script, "smcfcs"], repeats=20)
