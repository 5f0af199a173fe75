"""Speed beside R, scaling to two cores, and memory, for Robbins's study."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter, process_time, sleep

import psutil
from threadpoolctl import threadpool_limits

from simstudy.config.compose import find_scenario
from simstudy.config.plan import Plan, make_plan
from simstudy.data.frames import to_frame
from simstudy.storage.store import Store
from simstudy.study.replication import replicate
from simstudy.study.runner import compute, missing_work

from .r import rscript

SCENARIO = "robbins_mar"
ROUNDS = 3
R_IMPUTATIONS = 4


def plan_in(folder: Path, **overrides: object) -> Plan:
    return make_plan(
        find_scenario(SCENARIO), {"out": tempfile.mkdtemp(dir=folder), **overrides}, ""
    )


def report(what: str, value: str, target: str, met: bool) -> bool:
    print(f"{what}: {value} (target {target}: {'met' if met else 'MISSED'})\n", flush=True)
    return met


def speed(folder: Path) -> bool:
    """CPU seconds for a whole replication on one core. The sides take turns on the same data."""
    program, plan = rscript(), plan_in(folder)
    (cell,) = plan.cells()
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    replicate(cell, 1, plan.arms)  # Compiles, or loads the compiled code.
    ratios = []
    for rep in range(1, ROUNDS + 1):
        data = folder / "data.csv"
        table = cell.sampling.incomplete_data(rep, cell.sampling.complete_data(rep))
        to_frame(table).to_csv(data, index=False)
        command = [
            program,
            str(Path(__file__).with_name("robbins.R")),
            str(data),
            str(R_IMPUTATIONS),
        ]
        lines = subprocess.check_output(command, env=one_thread, text=True).splitlines()
        scale = plan.arms[0].m / R_IMPUTATIONS
        theirs = {name: scale * sum(map(float, times)) for name, *times in map(str.split, lines)}
        with threadpool_limits(1):
            started = process_time()
            outcomes = [replicate(cell, rep, plan.arms) for _ in range(10)]
            ours = (process_time() - started) / len(outcomes)
        if errors := [outcome.error for outcome in outcomes[0] if outcome.error]:
            sys.exit(errors[0])
        arms = ", ".join(
            f"{arm.name} {theirs[arm.name]:.1f} / {o.impute_seconds + o.analyse_seconds:.3f}"
            for arm, o in zip(plan.arms, outcomes[-1], strict=True)
        )
        print(f"  R {sum(theirs.values()):.1f} s, simstudy {ours:.3f} s ({arms})", flush=True)
        ratios.append(sum(theirs.values()) / ours)
    ratio = statistics.median(ratios)
    return report("One replication, R / simstudy", f"{ratio:.0f} times", "60", ratio >= 60)


def throughput(folder: Path, n_jobs: int) -> float:
    """Replications a second through the runner and the store, once the workers have started."""
    plan = plan_in(folder, n_jobs=n_jobs, n_reps=70 * n_jobs)
    store, done, marks = Store(plan.out), 0, []
    for task in compute(plan, plan.cells(), store, missing_work(plan.request, store)):
        done += len(task.reps)
        marks.append((perf_counter(), done))
    (start, first), (end, last) = marks[2 * n_jobs], marks[-1]
    return (last - first) / (end - start)


def scaling(folder: Path) -> bool:
    ratios = []
    for _ in range(ROUNDS):
        one, two = throughput(folder, 1), throughput(folder, 2)
        print(f"  replications a second: {one:.2f} on one core, {two:.2f} on two", flush=True)
        ratios.append(two / one)
    ratio = statistics.median(ratios)
    return report("Throughput, two cores / one", f"{ratio:.2f} times", "1.8", ratio >= 1.8)


def memory(folder: Path, full: bool) -> bool:
    """The peak of the resident memory of all processes added up, compiling included.

    Memory depends on the number of replications but hardly on m, so unless `full` is set the
    published 5000 replications run with m = 2.
    """
    overrides = [f"scenario={SCENARIO}", "size=paper", "n_jobs=2", *([] if full else ["m=2"])]
    command = [sys.executable, "-m", "simstudy", *overrides, f"out={folder / 'memory'}"]
    fresh_cache = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    run = psutil.Popen(
        command, env=fresh_cache, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    peak, started = 0, perf_counter()
    while run.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        sleep(0.05)
    if run.returncode:
        sys.exit(f"{' '.join(command)} failed.")
    print(f"  {' '.join(overrides)}: {perf_counter() - started:.0f} s")
    return report("Peak memory", f"{peak / 1e6:.0f} MB", "under 1000", peak < 1e9)


def main() -> int:
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--only", choices=["speed", "scaling", "memory"])
    parser.add_argument("--full", action="store_true", help="measure memory at the paper's m too")
    options = parser.parse_args()
    parts = {"speed": speed, "scaling": scaling, "memory": lambda path: memory(path, options.full)}
    with tempfile.TemporaryDirectory() as folder:
        met = [part(Path(folder)) for name, part in parts.items() if options.only in (None, name)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
