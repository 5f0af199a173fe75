"""`simstudy.impute` beside scikit-learn, statsmodels and R, and its memory.

Our time is from a data frame to m completed data frames, with traces and their check.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy

from ..common import ONE_THREAD, median_ratio, report, seconds
from ..r import rscript

M, SWEEPS, R_SWEEPS = 5, 10, 5
MIXED_KINDS = ["nominal", "continuous", "continuous", "binary", "ordinal", "binary"]


def numbers(n: int, p: int = 8, share: float = 0.2) -> pd.DataFrame:
    """Normal columns that correlate 0.5, each with a share missing completely at random."""
    rng = np.random.default_rng(1)
    values = rng.normal(size=(n, 1)) + rng.normal(size=(n, p))
    values[rng.random((n, p)) < share] = np.nan
    return pd.DataFrame(values).add_prefix("x")


def mixed(n: int, p: int = 6) -> pd.DataFrame:
    """`numbers`, cut into the kinds of Robbins's table, with four levels for each factor."""
    frame = numbers(n, p, share=1 / 3)
    for j, name in enumerate(frame):
        if (kind := MIXED_KINDS[j % 6]) != "continuous":
            cuts = [-np.inf, *([0] if kind == "binary" else [-1, 0, 1]), np.inf]
            labels = list("abcd")[: len(cuts) - 1]
            frame[name] = pd.cut(frame[name], cuts, labels=labels, ordered=kind == "ordinal")
    return frame


def ours(frame: pd.DataFrame, method: str | None, sweeps: int | None, repeats: int = 1) -> float:
    return seconds(lambda: list(simstudy.impute(frame, method, M, sweeps, seed=1)), repeats)


def scikit_learn(frame: pd.DataFrame) -> float:
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    imputer = partial(IterativeImputer, sample_posterior=True, max_iter=SWEEPS)
    return seconds(lambda: [imputer(random_state=i).fit_transform(frame) for i in range(M)])


def statsmodels_mice(frame: pd.DataFrame) -> float:
    from statsmodels.imputation.mice import MICEData

    return seconds(lambda: MICEData(frame, k_pmm=5).update_all(SWEEPS), M) * M


def r_mice(folder: Path, frame: pd.DataFrame, method: str = "default", m: int = M) -> float:
    frame.to_csv(data := folder / "table.csv", index=False)
    kinds = [
        "continuous" if dtype.kind == "f" else MIXED_KINDS[j % 6]
        for j, dtype in enumerate(frame.dtypes)
    ]
    command = [rscript(), Path(__file__).with_suffix(".R"), data, method, m, *kinds]
    return float(subprocess.check_output(list(map(str, command)), env=ONE_THREAD, text=True))


def memory(method: str | None, sweeps: int | None, n: int, p: int) -> bool:
    """The peak resident memory of a process that makes the table, imputes it and fits a model."""
    arguments = [method or "", sweeps or "", n, p]
    child = subprocess.Popen([sys.executable, "-m", __name__, *map(str, arguments)], env=ONE_THREAD)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"Imputing {n} × {p} failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    what = f"{method or 'default'}, mixed {n:,} × {p}, maxit {sweeps or 'default'}"
    return report(what, f"{usage.ru_utime:.0f} s, {peak:.2f} GB", "under 4 GB", peak < 4)


def run(folder: Path) -> Iterator[bool]:
    for method, sweeps, make, n, name, peer, target in (
        ("norm", SWEEPS, numbers, 5000, "scikit-learn", scikit_learn, 10),
        ("pmm", SWEEPS, numbers, 5000, "statsmodels", statsmodels_mice, 10),
        (None, R_SWEEPS, mixed, 2500, "R's mice", partial(r_mice, folder), 30),
    ):
        frame = make(n)
        what, own = f"{method or 'default'}, {n} × {frame.shape[1]}", partial(ours, frame, method)
        ratio = median_ratio(partial(peer, frame), partial(own, sweeps, 5))
        met = ratio >= target
        yield report(f"{what}, {name} / simstudy", f"{ratio:.0f} times", str(target), met)
    yield memory("cmi", None, 5000, 100)
    yield memory("cmi", 2, 1_000_000, 20)  # Memory does not depend on the number of sweeps.
    yield memory(None, 2, 1_000_000, 20)


def _large_table(method: str, sweeps: str, n: str, p: str) -> None:
    frame = mixed(int(n), int(p))
    imp = simstudy.impute(frame, method or None, M, int(sweeps) if sweeps else None, seed=1)
    imp.fit("x1 ~ .").pool()
    if any(table.isna().to_numpy().any() for table in imp):
        sys.exit("Gaps remain.")


if __name__ == "__main__":
    _large_table(*sys.argv[1:])
