"""Speed beside R's mice, and the memory of the summary, for Austin and van Buuren's study."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from simstudy.storage.store import Store
from simstudy.study.replication import Outcome

from ..common import beside_r, cost, plan_in, report
from ..r import rscript

_CHUNK = 100


def run(folder: Path) -> Iterator[bool]:
    cell, methods = {"k": [4], "n": [2500], "prop": [0.3]}, ["pmm", "polyreg_mice"]
    plan = plan_in(folder, "austin_nominal_logistic", grid=cell, m=30, methods=methods)
    yield beside_r(plan, [rscript(), Path(__file__).with_suffix(".R")], repeats=50)
    yield summarising(folder)


def summarising(folder: Path) -> bool:
    """The memory of `report` on a store of the published size, filled with random estimates."""
    plan, rng = plan_in(folder, "austin_nominal_logistic", size="paper"), np.random.default_rng(1)
    store, request = Store(plan.out), plan.request
    store.add_request(request)
    for entry, cell in zip(request.cells, plan.cells(), strict=True):
        store.write_estimands(entry.key, cell.estimands)
        for arm, first in product(request.arms, range(1, request.n_reps, _CHUNK)):
            estimate = rng.normal(cell.estimands.truth, 1, (_CHUNK, len(cell.estimands.truth)))
            rows = np.broadcast_arrays(estimate, 1, 100, estimate - 2, estimate + 2, 0.5)
            outcomes = [Outcome(values, impute_seconds=0.01) for values in np.stack(rows, axis=1)]
            store.write(entry.key, arm.key, range(first, first + _CHUNK), outcomes)
    seconds, peak = cost("report", plan.out)
    what = f"Summarising {len(request.cells)} cells of {request.n_reps} replications"
    return report(what, f"{seconds:.0f} s, {peak:.2f} GB", "under 2 GB", peak < 2)
