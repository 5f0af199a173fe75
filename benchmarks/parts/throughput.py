"""Scaling to two cores, and memory, for Robbins's study."""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from simstudy.running.execute import execute

from ..common import ROUNDS, cost, plan_in, report

SCENARIO = "robbins_mar"


def throughput(folder: Path, n_jobs: int) -> float:
    """Replications a second through the runner and the store, once the workers have started."""
    plan = plan_in(folder, SCENARIO, n_jobs=n_jobs, n_reps=70 * n_jobs)
    execute(plan, isolated=True)
    (cell,), arm = plan.request.cells, plan.request.arms[0]
    chunks = sorted((plan.out / "store" / cell.key / arm.key).iterdir(), key=os.path.getmtime)
    spans = (path.name.split("-") for path in chunks[2 * n_jobs + 1 :])
    reps = sum(int(last) - int(first) + 1 for first, last, _ in spans)
    return reps / (chunks[-1].stat().st_mtime - chunks[2 * n_jobs].stat().st_mtime)


def scaling(folder: Path) -> bool:
    ratios = []
    for _ in range(ROUNDS):
        one, two = throughput(folder, 1), throughput(folder, 2)
        print(f"  replications a second: {one:.2f} on one core, {two:.2f} on two", flush=True)
        ratios.append(two / one)
    ratio = statistics.median(ratios)
    return report("Throughput, two cores / one", f"{ratio:.2f} times", "1.8", ratio >= 1.8)


def memory(folder: Path) -> bool:
    """The peak of the resident memory of all processes added up, compiling included.

    Memory depends on the number of replications but hardly on m, so the published 5000
    replications run with m = 2.
    """
    overrides = [f"scenario={SCENARIO}", "size=paper", "n_jobs=2", "m=2"]
    _, peak = cost(*overrides, f"out={folder / 'memory'}", NUMBA_CACHE_DIR=str(folder / "cache"))
    return report("Peak memory", f"{peak:.2f} GB", "under 1 GB", peak < 1)


def run(folder: Path) -> Iterator[bool]:
    yield scaling(folder)
    yield memory(folder)
