import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import TOY, TOY_FILE
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.base.streams import stream

pytestmark = pytest.mark.usefixtures("no_figures")

SMALL_ROBBINS = "scenario=robbins_mar", "params.n=400", "m=3"


def stored(out):
    return Path(out, "estimates.parquet").read_bytes()


def test_streams_go_by_canonical_keys():
    def first(*address):
        return stream(*address).random()

    assert first(1, {"a": 0, "b": "mnar"}, 3) == first(1.0, {"b": "nmar", "a": -0.0}, 3)
    addresses = [(1, 23), (12, 3), ("1", 23), (1, 23, "a"), (1, 23.5), (True, 23)]
    assert len({first(*address) for address in addresses}) == len(addresses)


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [SMALL_ROBBINS, (f"scenario={TOY}", f"methods=[pmm,{TOY_FILE}:flaky]")],
    ids=["robbins", "own"],
)
def test_workers_and_continuing_change_no_byte(cli, study):
    cli(*study, "n_reps=12", "n_jobs=1", "out=one")
    command = [sys.executable, "-m", "simstudy", *study, "n_reps=5", "n_jobs=2", "out=continued"]
    subprocess.run(command, check=True, capture_output=True)
    assert "stored replications reused" in cli(*study, "n_reps=12", "n_jobs=1", "out=continued").err
    cli(*study, "n_reps=12", "n_jobs=2", "out=two")
    assert stored("one") == stored("two") == stored("continued")
    assert Path("one/failures.csv").read_text() == Path("two/failures.csv").read_text()


@pytest.mark.slow
def test_an_arm_does_not_depend_on_the_others(cli):
    cli(*SMALL_ROBBINS, "n_reps=3", "n_jobs=1", "out=all")
    together = pd.read_parquet("all/estimates.parquet")
    for arm in ("cmi", "logistic", "pmm"):
        cli(*SMALL_ROBBINS, "n_reps=3", "n_jobs=1", f"methods=[{arm}]", f"out={arm}")
        alone = pd.read_parquet(f"{arm}/estimates.parquet")
        assert_frame_equal(
            alone, together.query("method == @arm").reset_index(drop=True), check_exact=True
        )


def test_a_narrower_grid_has_the_same_numbers():
    whole = simstudy.run(TOY, out="whole").estimates
    part = simstudy.run(TOY, out="part", grid={"mechanism": ["right"], "slope": [0.0]}).estimates
    expected = whole.query("mechanism == 'right' and slope == 0").reset_index(drop=True)
    assert_frame_equal(part, expected, check_exact=True, check_dtype=False)
    assert not whole.query("estimand == 'mean'")["estimate"].duplicated().any()


def test_arms_see_the_same_data_with_their_own_streams():
    def zeros(data, rng):
        return data.fillna(0)

    arms = {"a": zeros, "b": zeros, "c": "norm", "d": "norm"}
    estimates = simstudy.run(TOY, arms=arms, methods=list(arms)).estimates
    a, b, c, d = (rows["estimate"].to_numpy() for _, rows in estimates.groupby("method"))
    assert (a == b).all() and (c != d).all()


@pytest.mark.slow
def test_work_is_done_in_other_processes_with_one_thread_each():
    def reporting(data, rng):
        from threadpoolctl import threadpool_info

        raise RuntimeError(
            f"{os.getpid()} {max(pool['num_threads'] for pool in threadpool_info())}"
        )

    for n_jobs in (1, 2):
        errors = simstudy.run(TOY, methods=[reporting], n_jobs=n_jobs, out=str(n_jobs)).failures[
            "error"
        ]
        assert set(errors.str.contains(f": {os.getpid()} ")) == {n_jobs == 1}
        assert errors.str.endswith(" 1").all()
