"""A user's own scenario, small enough to run in milliseconds: the mean of y, missing given x."""

from pathlib import Path

import numpy as np
import pandas as pd

import simstudy


def generate(design, rng):
    x = rng.normal(size=design.n)
    return pd.DataFrame({"x": x, "y": design.mean + design.slope * x + rng.normal(size=design.n)})


def ampute(design, table, rng):
    x = table.values[:, 0]
    logit = x - 0.5 if design.mechanism == "right" else -0.5
    return np.column_stack([np.zeros(design.n), rng.random(design.n) < 1 / (1 + np.exp(-logit))])


def analyse(design, completed, record):
    estimates, variances = [], []
    for x, y in (values.T for values in completed):
        estimates.append([y.mean(), np.corrcoef(x, y)[0, 1], y.var(ddof=1)])
        variances.append([y.var(ddof=1) / len(y), 1 / (len(y) - 3), np.nan])
    return estimates, variances, [len(y) - 1, np.inf, np.nan]


def estimands(design):
    variance = 1 + design.slope**2
    return {
        "mean": design.mean,
        "cor": {"truth": design.slope / variance**0.5, "scale": "fisher_z"},
        "var": {"truth": variance, "has_variance": False},
    }


toy = simstudy.Scenario(
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=estimands,
    published=Path(__file__).with_name("toy_published.csv"),
    config={
        "grid": {"mechanism": ["mcar", "right"], "slope": [0, 0.5]},
        "params": {"n": 60, "mean": 2.0, "formula": "y ~ 1"},
        "arms": {"norm": {"method": "norm"}, "pmm": {"method": "pmm", "donors": 3}},
        "sizes": {"quick": {"n_reps": 6}, "paper": {"n_reps": 120}},
        "m": 3,
        "n_jobs": 1,
    },
)


def hot_deck(data, rng, shift=0.0):
    gaps = data["y"].isna()
    data.loc[gaps, "y"] = rng.choice(data.loc[~gaps, "y"], gaps.sum()) + shift
    return data


def flaky(data, rng):
    if data["x"].iloc[0] > 0:
        raise RuntimeError("the first x\nis positive")
    return hot_deck(data, rng)


def idle(data, rng):
    return data


def meddling(data, rng):
    return hot_deck(data, rng) + 1


def constant(data, rng):
    return data.assign(y=data["y"].fillna(1e200))
