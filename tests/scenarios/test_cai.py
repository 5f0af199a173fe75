import numpy as np
import pytest
from helpers import estimates_only

import simstudy


def short_run(name, **settings):
    return estimates_only(f"cai_{name}", **settings)


@pytest.mark.parametrize("name", ["mvn", "quadratic", "interaction", "inequality"])
def test_true_values_are_those_of_the_complete_data(name):
    results = short_run(name, methods=["full"], grid={"mechanism": ["mcar"]}, n_reps=40)
    bias = results.summary.query("measure == 'bias'")
    assert len(bias) and np.abs(bias["value"] / bias["mcse"]).max() < 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["quadratic", "interaction", "inequality"])
def test_a_short_run_agrees_with_the_paper(name):
    z = short_run(name, grid={"mechanism": ["right"]}, n_reps=30).comparison.set_index("measure")[
        "z"
    ]
    assert len(z) >= 8 and np.abs(z.drop("coverage")).max() < 4


def test_the_published_tables_need_rs_rule_at_the_rejection_limit():
    arms = {"smcfcs": {"at_limit": "weighted", "start": "weighted"}}
    settings = {"grid": {"mechanism": ["right"]}, "methods": ["smcfcs"], "arms": arms}
    results = simstudy.run("cai_quadratic", **settings, n_reps=10, n_jobs=1)
    sigma = results.comparison.query("estimand == 'sigma'").iloc[0]
    assert sigma["published"] > 1.1 and abs(sigma["value"] - 1) < 4 * sigma["mcse"]
    assert results.events["event"].str.contains("rejection limit").any()
