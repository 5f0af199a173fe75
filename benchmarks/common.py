"""What the benchmarks share."""

import os
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from time import process_time, sleep

import psutil
from threadpoolctl import threadpool_limits

from simstudy.data.frames import to_frame
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import Plan, make_plan
from simstudy.study.replication import replicate

ROUNDS = 3
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def plan_in(folder: Path, scenario: str, **overrides: object) -> Plan:
    out = tempfile.mkdtemp(dir=folder)
    return make_plan(find_scenario(scenario), {"out": out, **overrides}, "")


def report(what: str, value: str, target: str, met: bool) -> bool:
    print(f"{what}: {value} (target {target}: {'met' if met else 'MISSED'})\n", flush=True)
    return met


def beside_r(plan: Plan, *commands: Sequence[object], repeats: int, target: int = 100) -> bool:
    """CPU seconds for a whole replication on one core. The sides take turns on the same data.

    Each command gets a CSV file of the incomplete data as its last argument. They print a line for
    each arm: the name, and the seconds of the arm's parts.
    """
    (cell,) = plan.cells()
    replicate(cell, 1, plan.arms)  # Compiles, or loads the compiled code.
    ratios, data = [], plan.out / "data.csv"
    for rep in range(1, ROUNDS + 1):
        table = cell.sampling.incomplete_data(rep, cell.sampling.complete_data(rep))
        to_frame(table).to_csv(data, index=False)
        printed = "".join(
            subprocess.check_output([*map(str, command), data], env=ONE_THREAD, text=True)
            for command in commands
        )
        lines = map(str.split, printed.splitlines())
        theirs = {name: sum(map(float, times)) for name, *times in lines}
        with threadpool_limits(1):
            started = process_time()
            outcomes = [replicate(cell, rep, plan.arms) for _ in range(repeats)]
            ours = (process_time() - started) / repeats
        if errors := [outcome.error for outcome in outcomes[0] if outcome.error]:
            sys.exit(errors[0])
        arms = ", ".join(
            f"{arm.name} {theirs[arm.name]:.3g} / {o.impute_seconds + o.analyse_seconds:.2g}"
            for arm, o in zip(plan.arms, outcomes[-1], strict=True)
        )
        print(f"  R {sum(theirs.values()):.3g} s, simstudy {ours:.3g} s ({arms})", flush=True)
        ratios.append(sum(theirs.values()) / ours)
    ratio, what = statistics.median(ratios), f"{plan.request.scenario}, R / simstudy"
    return report(what, f"{ratio:.0f} times", str(target), ratio >= target)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        started = process_time()
        for _ in range(repeats):
            work()
        return (process_time() - started) / repeats


def median_ratio(above: Callable[[], float], below: Callable[[], float]) -> float:
    """The two take turns, after a run that compiles."""
    below()
    times = [(above(), below()) for _ in range(ROUNDS)]
    print("  " + ", ".join(f"{a:.3g} s / {b:.3g} s" for a, b in times), flush=True)
    return statistics.median(a / b for a, b in times)


def cost(*arguments: object, **environment: str) -> tuple[float, float]:
    """The CPU seconds of a simstudy command, and the peak of its processes' summed memory in GB."""
    command = [sys.executable, "-m", "simstudy", *map(str, arguments)]
    before, peak = os.times(), 0
    with tempfile.TemporaryFile("w+") as said:
        run = psutil.Popen(command, env=ONE_THREAD | environment, stdout=said, stderr=said)
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            sleep(0.05)
        if run.returncode:
            said.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{said.read()}")
    return sum(os.times()[2:4]) - sum(before[2:4]), peak / 1e9
