"""What the benchmarks share."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from time import process_time

from threadpoolctl import threadpool_limits

from simstudy.config.compose import find_scenario
from simstudy.config.plan import Plan, make_plan
from simstudy.data.frames import to_frame
from simstudy.study.replication import replicate

ROUNDS = 3
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def plan_in(folder: Path, scenario: str, **overrides: object) -> Plan:
    out = tempfile.mkdtemp(dir=folder)
    return make_plan(find_scenario(scenario), {"out": out, **overrides}, "")


def report(what: str, value: str, target: str, met: bool) -> bool:
    print(f"{what}: {value} (target {target}: {'met' if met else 'MISSED'})\n", flush=True)
    return met


def beside_r(plan: Plan, command: Sequence[object], repeats: int, target: int = 100) -> bool:
    """CPU seconds for a whole replication on one core. The sides take turns on the same data.

    `command` gets a CSV file of the incomplete data as its last argument. It prints a line for
    each arm: the name, and the seconds of the arm's parts.
    """
    (cell,) = plan.cells()
    replicate(cell, 1, plan.arms)  # Compiles, or loads the compiled code.
    ratios, data = [], plan.out / "data.csv"
    for rep in range(1, ROUNDS + 1):
        table = cell.sampling.incomplete_data(rep, cell.sampling.complete_data(rep))
        to_frame(table).to_csv(data, index=False)
        printed = subprocess.check_output([*map(str, command), data], env=ONE_THREAD, text=True)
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
