"""Robbins's study beside R, and CMI's shared burn-in on its data."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import simstudy
from simstudy.data.frames import to_frame
from simstudy.running.config.plan import Plan

from ..common import beside_r, plan_in, report, seconds
from ..r import rscript

R_IMPUTATIONS = 4
DATA_SETS = 6


def shared_burn_in(plan: Plan) -> bool:
    """`benchmarks.cmi_sharing` checks that the drift and the coverage stay."""
    (sampling,), shared, separate = plan.samplings, 0.0, 0.0
    for rep in range(1, DATA_SETS + 1):
        data = to_frame(sampling.incomplete_data(rep, sampling.complete_data(rep)))
        impute = partial(simstudy.impute, data, "cmi", m=20, seed=rep, progress=False)
        seconds(partial(impute, maxit=1))  # Compiles, or loads the compiled code.
        shared += seconds(impute)
        separate += seconds(partial(impute, maxit=200))
    what, ratio = "cmi at m = 20, its default / a chain for each imputation", shared / separate
    print(f"  {shared / DATA_SETS:.3g} s / {separate / DATA_SETS:.3g} s")
    return report(what, f"{ratio:.2f} times", "at most 0.25", ratio <= 0.25)


def run(folder: Path) -> Iterator[bool]:
    plan = plan_in(folder, "robbins_mar")
    yield shared_burn_in(plan)
    command = [rscript(), Path(__file__).with_suffix(".R"), R_IMPUTATIONS, plan.arms[0].m]
    yield beside_r(plan, command, repeats=10, target=150)
