"""The full scorecard of our general methods and of the imputers in common use.

    scripts/field

It runs in outputs/field, continues from what is there, and copies the card to results/scorecard.
"""

import os
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import simstudy
from benchmarks.r import rscript
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.imputers.catalogue import find_method

OUT, KEPT = Path("outputs/field"), Path("results/scorecard")
N_REPS, MINUTES = 100, 30
"""So that all the methods together take about two CPU hours."""
SWEEPS = 5
"""The default of mice. With one incomplete column the sweeps are alike, so one is made."""
RMice: Any = find_method("r_mice")


@dataclass(frozen=True)
class Mice(RMice):
    maxit: int = SWEEPS

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        own = self if len(table.gaps) > 1 else replace(self, maxit=1)
        return RMice.impute(own, table, m, rng, record)


def miceforest(data: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    from miceforest import ImputationKernel

    kernel = ImputationKernel(data.reset_index(drop=True), random_state=int(rng.integers(2**31)))
    kernel.mice(SWEEPS if data.isna().any().sum() > 1 else 1)
    return kernel.complete_data().set_axis(data.index)


FIELD: dict[str, Any] = {
    **{name: name for name in ("adaptive", "chained", "pmm", "norm", "cmi", "cart", "rf")},
    "mice": Mice,
    "mice cart": {"method": Mice, "default": "cart"},
    "mice rf": {"method": Mice, "default": "rf"},
    "Iterative": IterativeImputer(skip_complete=True),
    "Iterative, draws": IterativeImputer(skip_complete=True, sample_posterior=True),
    "KNN": make_pipeline(StandardScaler(), KNNImputer()),
    "miceforest": miceforest,
}


def main() -> None:
    os.environ["RSCRIPT"] = rscript()
    print(simstudy.scorecard(FIELD, OUT, size="full", n_reps=N_REPS, minutes=MINUTES))
    shutil.rmtree(KEPT, ignore_errors=True)
    shutil.copytree(OUT, KEPT, ignore=shutil.ignore_patterns("studies"))


if __name__ == "__main__":
    main()
