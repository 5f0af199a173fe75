"""A standardised risk difference from statsmodels, with a measure and a figure of its own."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import expit

import simstudy


def chance(treated, age):
    return expit(-1 + treated + age)


def generate(design, rng):
    age = rng.normal(size=design.n)
    treated = rng.random(design.n) < expit(age)
    ill = rng.random(design.n) < chance(treated, age)
    return pd.DataFrame({"age": age, "treated": treated, "ill": ill})


def ampute(data, rng, design):
    """Age is lost more often among the ill."""
    lost = rng.random(len(data)) < np.where(data.ill, design.lost, 0.1)
    return data.assign(age=data.age.mask(lost))


def risk_difference(data):
    """The mean risk if all were treated less that if none were, by the delta method."""
    fit = smf.logit("ill ~ treated + age", data.astype(float)).fit(disp=False)
    effect = fit.get_margeff(dummy=True).summary_frame().loc["treated"]
    return {"difference": (effect["dy/dx"], effect["Std. Err."] ** 2)}


def median_bias(rows):
    return (rows.estimate - rows.truth).median()


def figures(results):
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axis = figure.subplots()
    rows = results.summary.query("measure == 'median_bias'")
    for method, own in rows.groupby("method", sort=False):
        axis.errorbar(own.lost, own.value, 1.96 * own.mcse, marker="o", capsize=3, label=method)
    axis.axhline(0, color="grey", linewidth=0.8)
    axis.set(xlabel="Share of the ill whose age is lost", ylabel="Median bias")
    axis.legend()
    return {"median_bias": figure}


risk = simstudy.Scenario(
    generate=generate,
    ampute=ampute,
    fit=risk_difference,
    estimands={"difference": stats.norm.expect(lambda age: chance(1, age) - chance(0, age))},
    measures={"median_bias": median_bias},
    figures=figures,
    config={
        "params": {"n": 400},
        "grid": {"lost": [0.1, 0.4, 0.7]},
        "methods": ["norm", "complete_case"],
    },
)
