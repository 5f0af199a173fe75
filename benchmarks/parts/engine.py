"""What the engine, the runner and the store add; how they scale; and a scheduler's task rate.

An overhead is the CPU time of a whole command, less that of a tenth of its replications, over the
bare work of the difference. So it leaves out start-up, and counts the parent and the worker.
"""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

from simstudy.running.execute import execute
from simstudy.study.replication import replicate

from .. import light, regression
from ..common import ROUNDS, cost, median_ratio, plan_in, report, seconds

LIGHT = f"{light.__file__}:study"


def marginal(folder: Path, n_reps: int, *overrides: str) -> float:
    """CPU seconds for each further replication."""
    few, many = (
        cost(*overrides, f"n_reps={n}", f"out={tempfile.mkdtemp(dir=folder)}")[0]
        for n in (n_reps // 10, n_reps)
    )
    return (many - few) / (n_reps - n_reps // 10)


def around_an_imputer(folder: Path) -> bool:
    """Generating, amputing, analysing and pooling all count as the engine's."""
    study = "scenario=workshop_mcar", f"methods=[{light.__file__}:ten_ms]", "m=10", "n_jobs=1"
    each = [marginal(folder, 200, *study) / (10 * light.CALL_SECONDS) - 1 for _ in range(ROUNDS)]
    print("  " + ", ".join(f"{added:.1%}" for added in each))
    added = statistics.median(each)
    return report("Added to an imputer of 10 ms a call", f"{added:.1%}", "under 10%", added < 0.1)


def around_a_replication(folder: Path) -> bool:
    def bare(wait: float) -> float:
        plan = plan_in(folder, LIGHT, arms={"noise": {"seconds": wait}})
        return seconds(partial(replicate, plan.cell(0), 1, plan.arms), 2000)

    wait = round(max(0.001 - bare(0), 0), 6)
    whole = partial(marginal, folder, 15_000, f"scenario={LIGHT}", f"arms.noise.seconds={wait:f}")
    added = median_ratio(whole, partial(bare, wait)) - 1
    return report("Added to a replication of 1 ms", f"{added:.1%}", "under 20%", added < 0.2)


def formula_beside_arrays(folder: Path) -> bool:
    """Whole replications of one small study, with the cheapest proper imputer."""

    def each(study: str) -> Callable[[], float]:
        plan = plan_in(folder, f"{regression.__file__}:{study}")
        return partial(seconds, partial(replicate, plan.cell(0), 1, plan.arms), 500)

    ratio = median_ratio(each("by_formula"), each("by_hand"))
    what = "A study with fit= a formula / with a hand-written analyse"
    return report(what, f"{ratio:.2f} times", "at most 1.2", ratio <= 1.2)


def scaling(folder: Path) -> Iterator[bool]:
    def run(n_reps: int, out: str) -> tuple[float, float]:
        return cost(f"scenario={LIGHT}", "n_jobs=2", f"n_reps={n_reps}", f"out={folder / out}")

    (small, _), (large, peak) = run(100_000, "small"), run(1_000_000, "large")
    yield report("A million replications", f"{large:.0f} s, {peak:.2f} GB", "under 1 GB", peak < 1)
    continuing = run(1_000_100, "large")[0] / run(100_100, "small")[0]
    for what, ratio in (("Running", large / small), ("Continuing from", continuing)):
        what += " a million replications / 100,000"
        yield report(what, f"{ratio:.1f} times", "at most 12", ratio <= 12)


def task_rate(folder: Path) -> None:
    """Each task is one light replication. Scheduler, client and store share this one process."""
    plan = plan_in(folder, LIGHT, backend="dask", n_jobs=2, n_reps=1500)
    with patch("simstudy.running.schedule.TASK_SECONDS", 0):
        execute(plan)
    times = sorted(path.stat().st_mtime for path in plan.out.glob("store/*/*/*.parquet"))[100:]
    print(f"Tasks through one Dask scheduler: {len(times) / (times[-1] - times[0]):.0f} a second\n")


def run(folder: Path) -> Iterator[bool]:
    yield around_an_imputer(folder)
    yield around_a_replication(folder)
    yield formula_beside_arrays(folder)
    yield from scaling(folder)
    task_rate(folder)
