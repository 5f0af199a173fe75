"""A faulty imputer is recorded, and spoils nothing else."""
# ruff: noqa: NPY002

import random
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import TOY, impute, mixed_table
from pandas.testing import assert_frame_equal

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")

ONE_CELL = {"grid": {"mechanism": ["right"], "slope": [0.5]}}


def vandal(data, rng):
    np.random.seed(0)
    np.seterr(all="raise")
    warnings.simplefilter("error")
    done = data.fillna(0)
    data.iloc[:] = 99
    return done


def careless(data, rng):
    warnings.warn("slow to converge", stacklevel=1)
    return data.fillna(np.random.normal() + random.random())


FAULTS = {
    "raises": (lambda data, rng: 1 / 0, "ZeroDivisionError"),
    "exits": (lambda data, rng: sys.exit(3), "called exit(3)"),
    "nothing": (lambda data, rng: None, "data frame back, not NoneType"),
    "gaps": (lambda data, rng: data, "gaps remain in column y"),
    "shape": (lambda data, rng: data.dropna(), "expected shape (60, 2)"),
    "renames": (lambda data, rng: data.fillna(0).add_prefix("_"), "x did not come back"),
    "meddles": (lambda data, rng: data.fillna(0).round(3), "observed cells were changed"),
    "sorts": (lambda data, rng: data.fillna(0).sort_values("y"), "observed cells were changed"),
}


def test_faults_are_recorded_and_other_arms_keep_their_numbers():
    np.random.seed(1)
    alone = simstudy.run(TOY, methods=["norm", careless], out="alone", **ONE_CELL)
    np.random.seed(2)
    state = np.random.get_state()[1].copy(), np.geterr()
    arms = {name: function for name, (function, _) in FAULTS.items()}
    methods = [vandal, *arms, careless, "norm"]
    crowded = simstudy.run(TOY, arms=arms, methods=methods, out="crowded", **ONE_CELL)
    assert (np.random.get_state()[1] == state[0]).all() and np.geterr() == state[1]
    for arm in ("norm", "careless"):
        ours, theirs = (r.estimates[r.estimates["method"] == arm] for r in (alone, crowded))
        assert ours["estimate"].nunique() == 18
        assert_frame_equal(ours.reset_index(drop=True), theirs.reset_index(drop=True))
    errors = crowded.failures.groupby("method")["error"].first()
    assert set(errors.index) == set(FAULTS)
    assert all(cause in errors[name] for name, (_, cause) in FAULTS.items()), errors
    events = crowded.events.groupby("method")["event"].agg(" ".join)
    assert "changed its input" in events["vandal"]
    for text in ("numpy's global generator", "Python's global", "UserWarning: slow to converge"):
        assert text in events["careless"]


def test_a_value_that_is_no_level_is_named(rng):
    def invent(data, rng):
        return data.astype({"group": object}).fillna({"group": "other"}).ffill()

    with pytest.raises(ValueError, match="other is not a level of column group"):
        impute(mixed_table(rng, 40), method=invent)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n: ["level 0"] * (n + 1), "values for group, not shape"),
        (lambda n: [None] * n, "gaps or infinite values remain in column group"),
        (lambda n: ["level 2"] * n, "never observed"),
        (lambda n: [0] * n, "0 is not a level of column group"),
    ],
)
def test_a_column_imputers_faults(rng, answer, message):
    class Faulty:
        def impute_column(self, y_obs, x_obs, x_mis, rng):
            return answer(len(x_mis))

    with pytest.raises(ValueError, match=message):
        impute(mixed_table(rng, 40), method=Faulty)


def test_an_arm_that_always_fails_is_stopped_with_its_own_traceback(cli):
    Path("mine.py").write_text("def typo(data, rng):\n    return data.fill_na(0)\n")
    cell = ["grid.mechanism=[mcar]", "grid.slope=[0]", "n_reps=100", "out=o"]
    said = cli(f"scenario={TOY}", "methods=[mine.py:typo,norm]", *cell)
    assert 'mine.py", line 2, in typo' in said.err and "return data.fill_na(0)" in said.err
    results = simstudy.load("o")
    assert 0 < len(results.failures) <= 20 and results.estimates["rep"].nunique() == 100
