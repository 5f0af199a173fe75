"""Two-level imputation beside mice with 2l.pan, and the mixed model beside lmer.

multilevel.csv is simulated: 100 clusters of 25 rows, and which of their values to delete. In each
visit our sampler has 100 sweeps and pan has 500, as they do by default.
"""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import simstudy

from ..common import ONE_THREAD, median_ratio, report, seconds
from ..r import rscript

_TABLES = 20


def run(folder: Path) -> Iterator[bool]:
    table = pd.read_csv(Path(__file__).with_suffix(".csv"))
    frame = table[["g", "y", "x", "w"]]
    frame = frame.assign(y=frame.y.mask(table.y_gap == 1), x=frame.x.mask(table.x_gap == 1))
    command = rscript(), Path(__file__).with_suffix(".R")

    def in_r(task: str, data: pd.DataFrame) -> float:
        data.to_csv(file := folder / "data.csv", index=False)
        return float(subprocess.check_output([*command, task, file], env=ONE_THREAD))

    impute = partial(
        simstudy.impute, frame, "norm_2l", seed=1, cluster="g", options={"slopes": ["x", "y"]}
    )
    ratio = median_ratio(
        lambda: in_r("chains", frame), lambda: seconds(lambda: list(impute(m=5, maxit=10)), 3)
    )
    what = "Five chains of ten iterations with random slopes, mice with 2l.pan / simstudy"
    yield report(what, f"{ratio:.0f} times", "25", ratio >= 25)

    imputations = impute(m=_TABLES, maxit=2)
    ratio = median_ratio(
        lambda: in_r("fit", imputations.complete()),
        lambda: seconds(lambda: imputations.fit("y ~ x + w + (1 + x | g)").pool(), 5) / _TABLES,
    )
    what = f"A REML fit with a random slope, lmer / simstudy, which pools {_TABLES} of them"
    yield report(what, f"{ratio:.0f} times", "50", ratio >= 50)
