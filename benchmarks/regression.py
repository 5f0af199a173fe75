"""One study of a regression, analysed by a formula and by hand with the compiled fitter."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import simstudy
from simstudy.base.arrays import Estimates
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.numerics.models.linear import fit_linear


def generate(design: Any, rng: np.random.Generator) -> pd.DataFrame:
    x, z, noise = rng.normal(size=(3, design.n))
    return pd.DataFrame({"x": x, "z": z, "y": x + z + noise})


def analyse(design: Any, completed: Completed, record: Record) -> Estimates:
    ones = np.ones((design.n, 1))
    fits = [fit_linear(np.hstack([ones, rows[:, :2]]), rows[:, 2]) for rows in completed]
    coef, variances = np.array([(fit.coef, fit.variances) for fit in fits]).swapaxes(0, 1)
    return coef, variances, np.array(fits[0].df)


by_formula = simstudy.Scenario(
    generate=generate,
    fit="y ~ x + z",
    estimands={"Intercept": 0, "x": 1, "z": 1},
    config={
        "params": {"n": 200, "ampute": {"prop": 0.4, "patterns": ["x"]}},
        "methods": ["norm"],
        "n_jobs": 1,
    },
)
by_hand = replace(by_formula, fit=None, analyse=analyse)
