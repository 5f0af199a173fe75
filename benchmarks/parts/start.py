"""How soon the light commands and a first `impute` answer, and how long a first study compiles."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter

from ..common import ONE_THREAD, ROUNDS, cost, median_ratio, report

NHANES = Path(__file__).parents[2] / "docs/data/nhanes.csv"

NHANES2 = """
import sys, pandas
data = pandas.read_csv(sys.argv[1])
data["age"] = data.age.map({1: "20-39", 2: "40-59", 3: "60-99"})
data["hyp"] = data.hyp.map({1: "no", 2: "yes"})
"""
OURS = f"""{NHANES2}
import simstudy
simstudy.impute(data, seed=1).fit("chl ~ age + bmi").pool()
"""
SCIKIT_LEARN = f"""{NHANES2}
from sklearn.experimental import enable_iterative_imputer
from sklearn.impute import IterativeImputer
numbers = pandas.get_dummies(data, columns=["age"], drop_first=True)
numbers["hyp"] = data.hyp.map(dict(no=0, yes=1))
for seed in range(5):
    IterativeImputer(sample_posterior=True, random_state=seed).fit_transform(numbers)
"""


def wait_for(arguments: str, status: int) -> float:
    started = perf_counter()
    run = subprocess.run(
        [sys.executable, "-m", "simstudy", *arguments.split()], capture_output=True
    )
    if run.returncode != status:
        sys.exit(f"simstudy {arguments} exited with {run.returncode}:\n{run.stderr.decode()}")
    return perf_counter() - started


def process_seconds(script: str, cache: Path | None = None) -> float:
    """The CPU time of a whole process, with this cache of compiled code or with an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        before, environment = os.times(), ONE_THREAD | {"NUMBA_CACHE_DIR": str(cache or empty)}
        subprocess.run([sys.executable, "-c", script, NHANES], env=environment, check=True)
        return sum(os.times()[2:4]) - sum(before[2:4])


def first_calls(folder: Path) -> Iterator[bool]:
    peer, kept = partial(process_seconds, SCIKIT_LEARN), folder / "kept"
    process_seconds(OURS, kept)
    for when, cache, most in (
        ("with nothing compiled", None, 4),
        ("in a later process", kept, 1.5),
    ):
        ratio = median_ratio(partial(process_seconds, OURS, cache), peer)
        what = f"impute and fit on nhanes2 {when}, simstudy / scikit-learn"
        yield report(what, f"{ratio:.2f} times", f"at most {most}", ratio <= most)


def compiling(folder: Path) -> bool:
    study, cache = ("scenario=robbins_mar", "n_reps=2", "n_jobs=1"), str(folder / "cache")
    first, second = (cost(*study, f"out={folder / n}", NUMBA_CACHE_DIR=cache)[0] for n in "ab")
    spent = first - second
    return report("Compiling for robbins_mar", f"{spent:.0f} s", "at most 13 s", spent <= 13)


def run(folder: Path) -> Iterator[bool]:
    for arguments, status in (("list", 0), ("--help", 0), ("scenario=robbins_mar n_rep=5", 2)):
        wait = statistics.median(wait_for(arguments, status) for _ in range(ROUNDS))
        yield report(f"simstudy {arguments}", f"{wait:.2f} s", "under 1 s", wait < 1)
    yield from first_calls(folder)
    yield compiling(folder)
