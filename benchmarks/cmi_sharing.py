"""CMI's shared chains beside separate ones: python -m benchmarks.cmi_sharing [n_reps=40 ...]

Both impute the same data sets of `robbins_mar`, so every contrast is paired. For each of the 168
estimands, the drift is the mean of shared less separate, in SDs of the separate estimates, and B is
the variance between imputations. Coverage is that of the 66 estimands that have an interval. The
extremes among so many estimands lie about three Monte Carlo errors out by chance alone.
"""

import sys
import tempfile
from pathlib import Path
from time import process_time

import numpy as np
from scipy.stats import sem

from simstudy.analysis.pooling.rubin import rubin
from simstudy.base.events import Record
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.run import run_imputer
from simstudy.running.config.overrides import parse_overrides

from .common import plan_in

ARMS = {"shared": {"method": "cmi"}, "separate": {"method": "cmi", "maxit": 200}}


def main(arguments: list[str]) -> None:
    settings: dict[str, object] = {
        "n_reps": 80,
        "m": 20,
        "arms": ARMS,
        "methods": list(ARMS),
        "reference": "separate",
    }
    settings |= parse_overrides(arguments)
    with tempfile.TemporaryDirectory() as folder:
        plan = plan_in(Path(folder), "robbins_mar", **settings)
    (cell,) = plan.cells()
    sampling, truth, record = cell.sampling, cell.estimands.truth, Record()
    seconds, rows = dict.fromkeys(ARMS, 0.0), []
    for rep in range(1, plan.request.n_reps + 1):
        table = sampling.incomplete_data(rep, sampling.complete_data(rep))
        for arm in plan.arms:
            assert isinstance(arm.imputer, Imputer) and isinstance(arm.m, int)
            rng, started = sampling.stream(rep, "impute", arm.name), process_time()
            completed = run_imputer(arm.imputer, table, arm.m, rng, record)
            seconds[arm.name] += (process_time() - started) * (rep > 1)  # The first compiles.
            pooled = rubin(*cell.analyse(sampling.design, completed, record))
            covered = (pooled.ci_low <= truth) & (truth <= pooled.ci_high)
            rows.append([pooled.estimate, pooled.b, covered])
    estimate, between, covered = np.reshape(rows, (-1, 2, 3, len(truth))).transpose(2, 1, 0, 3)
    covered = covered[:, :, cell.estimands.has_variance]

    print(f"Time, shared / separate: {seconds['shared'] / seconds['separate']:.3f}")
    print(f"Events: {dict(record.events)}")
    print(f"Coverage: {covered[0].mean():.3f} shared, {covered[1].mean():.3f} separate")
    print(f"{'':24}{'mean':18}{'lowest':18}highest (Monte Carlo error)")
    show("Drift", (estimate[0] - estimate[1]) / estimate[1].std(axis=0, ddof=1))
    show("B, relative change", (between[0] - between[1]) / between[1].mean(axis=0))
    show("Coverage, change", covered[0] - covered[1])


def show(what: str, contrasts: np.ndarray) -> None:
    """From replications × estimands."""
    means = contrasts.mean(axis=0)
    three = contrasts.mean(axis=1), contrasts[:, means.argmin()], contrasts[:, means.argmax()]
    print(f"{what:24}" + "".join(f"{x.mean():+.3f} ({sem(x):.3f})    " for x in three))


if __name__ == "__main__":
    main(sys.argv[1:])
