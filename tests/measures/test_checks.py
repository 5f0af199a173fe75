from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from simstudy.measures.checks import Check, Condition, evaluate

SUMMARY = pd.DataFrame(
    {"method": "a", "measure": "bias", "k": [1, 1, 2, 2], "value": [1.0, 3, 10, 20], "mcse": 0.2}
)


def mean_bias(values):
    return values("a", "bias", k=1).mean()


def row(condition, n_reps=1000, cells=2, as_published=True):
    request = SimpleNamespace(
        n_reps=n_reps,
        paper_reps=1000,
        cells=[None] * cells,
        design_as_published=True,
        arms=[SimpleNamespace(name="a", as_published=as_published)],
    )
    return evaluate([Check("1", "claim", [condition], 2)], request, SUMMARY, None).iloc[0]


def test_a_figure_and_its_monte_carlo_error():
    found = row(Condition("", mean_bias, low=0))
    assert found["value"] == 2
    assert found["mcse"] == pytest.approx(0.2 / np.sqrt(2), rel=0.25)


@pytest.mark.parametrize(
    ("limits", "run", "outcome"),
    [
        ({"low": 1.9}, {}, "holds"),
        ({"high": 1.9}, {}, "fails"),
        ({}, {}, "reported"),
        ({"low": 1.9, "clear": True}, {}, "fails"),
        ({"low": 1, "clear": True}, {}, "holds"),
        ({"low": 1.9, "clear": True}, {"n_reps": 100}, "undecided: too few replications"),
        ({"low": 1}, {"n_reps": 100}, "holds"),
        ({"low": 3}, {"n_reps": 100}, "fails"),
        ({"low": 1.9}, {"n_reps": 100}, "undecided: too few replications"),
        ({"low": 1}, {"n_reps": 99}, "undecided: too few replications"),
        ({"low": 1, "noise_biased": True}, {"n_reps": 500}, "undecided: too few replications"),
        ({"low": 1}, {"cells": 1}, "undecided: too few cells"),
        ({"low": 1}, {"as_published": False}, "undecided: the design or an arm was changed"),
    ],
)
def test_outcomes(limits, run, outcome):
    assert row(Condition("", mean_bias, **limits), **run)["outcome"] == outcome


def test_an_absent_arm_decides_nothing():
    condition = Condition("", lambda values: values("b", "bias").mean(), low=0)
    assert row(condition)["outcome"] == "undecided: not in this run"
