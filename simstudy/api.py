"""The functions that `simstudy` exports."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simstudy.config.compose import find_scenario
from simstudy.config.plan import make_plan
from simstudy.errors import UserError
from simstudy.pooling.rubin import rubin
from simstudy.reporting.outputs import write_outputs
from simstudy.reporting.results import Results
from simstudy.reporting.terminal import show_notices
from simstudy.storage.keys import describe
from simstudy.study.execute import execute
from simstudy.study.scenario import Scenario


def run(scenario: str | Scenario, **overrides: Any) -> Results:
    """Run a study, or continue it, and write its output folder.

    The keywords are the command line's keys, with mappings for its dotted ones:
    `run("robbins_mar", n_reps=50, params={"n": 500}, arms={"cmi": {"maxit": 100}})`.
    A keyword that is None keeps its default. A mistake raises ValueError before any work starts.
    """
    overrides = {key: value for key, value in overrides.items() if value is not None}
    source = find_scenario(scenario)
    keywords = "".join(f", {key}={describe(value)!r}" for key, value in overrides.items())
    results = execute(make_plan(source, overrides, f"simstudy.run({source.name!r}{keywords})"))
    write_outputs(results)
    show_notices(results)
    return results


def load(folder: str | PathLike[str], run: int | None = None) -> Results:
    """The results of the latest request in an output folder, or of the `run`-th. Writes nothing."""
    return Results(Path(folder).expanduser(), run)


def pool(estimates: ArrayLike, variances: ArrayLike, dfcom: float | None = None) -> pd.DataFrame:
    """Rubin's rules for m estimates, or m × k, and their variances: a row for each parameter.

    With `dfcom`, the complete-data degrees of freedom, df is Barnard and Rubin's; without, it is
    Rubin's old one. A single imputation keeps its complete-data variance.
    """
    names = getattr(estimates, "columns", None)
    if names is not None and isinstance(variances, pd.DataFrame) and set(variances) == set(names):
        variances = variances if variances.columns.equals(names) else variances[names]
    q, u = np.asarray(estimates, dtype=np.float64), np.asarray(variances, dtype=np.float64)
    if q.shape != u.shape or q.ndim not in (1, 2) or not q.size:
        raise UserError(
            f"Expected two arrays of shape (m,) or (m, k), not {q.shape} and {u.shape}."
        )
    if not (np.isfinite(q).all() and np.isfinite(u).all() and (u >= 0).all()):
        raise UserError("Estimates and variances must be finite, and variances not negative.")
    if dfcom is not None and not dfcom > 0:
        raise UserError(f"dfcom must be positive, not {dfcom}.")
    pooled = rubin(q.reshape(len(q), -1), u.reshape(len(u), -1), dfcom or math.inf)
    return pd.DataFrame(vars(pooled), index=names).rename(columns={"lam": "lambda"})
