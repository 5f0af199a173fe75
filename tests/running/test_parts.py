"""Shards and `merge`, running to a precision, and `replay`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import frail
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from processes import FRAIL, FRAIL_FILE, estimates

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")

STUDY = f"scenario={FRAIL}", "grid.sd=[1,2]", "n_reps=10"


def shards(cli, *numbers, more=()):
    for i in numbers:
        cli(*STUDY, *more, f"shard={i}/3", f"out=part{i}")


def test_shards_split_the_work_evenly():
    request = simstudy.run(FRAIL, n_reps=1).request

    @given(n=st.integers(1, 12), n_reps=st.integers(1, 40), cells=st.integers(1, 7))
    def holds(n, n_reps, cells):
        parts = [replace(request, n_reps=n_reps, shard=[i + 1, n]) for i in range(n)]
        work = [[(c, rep) for c in range(cells) for rep in part.reps(c)] for part in parts]
        everything = {(c, rep + 1): 1 for c in range(cells) for rep in range(n_reps)}
        assert Counter(item for own in work for item in own) == everything
        assert max(map(len, work)) - min(map(len, work)) <= 1

    holds()


@pytest.mark.slow
def test_a_missing_shard_is_named_and_an_overlap_counts_once(cli):
    shards(cli, 1, 3)
    said = cli("merge", "part3", "part1", "--out", "o", status=2).err
    assert "Shard 2/3 is missing" in said and simstudy.load("o").partial
    cli(*STUDY, "shard=1/2", "out=half1")
    cli(*STUDY, "shard=2/2", "out=half2")
    cli("merge", "half2", "part1", "half1", "part1", "--out", "o")
    cli(*STUDY, "out=whole")
    assert estimates("o") == estimates("whole")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("override", "named"), [("seed=9", "seed"), ("m=3", "m of a"), ("n_reps=11", "n_reps")]
)
def test_parts_of_different_studies_are_refused(cli, override, named):
    shards(cli, 1)
    shards(cli, 2, more=[override])
    said = cli("merge", "part1", "part2", "--out", "o", status=2).err
    assert f"They differ in: {named}." in said and not Path("o").exists()


@pytest.mark.slow
def test_each_cell_stops_at_the_first_look_that_is_precise_enough():
    settings = {"grid": {"sd": [0.1, 1, 10]}, "n_reps": 900, "target_mcse": {"bias": 0.012}}
    whole = simstudy.run(FRAIL, **settings | {"target_mcse": None}, out="whole").estimates
    unit = whole.query("sd == 1")["estimate"]
    first = next(n for n in (200, 250, 320, 400, 500, 640, 800) if unit[:n].sem() <= 0.012)
    alone, shared = (simstudy.run(FRAIL, **settings, n_jobs=n, out=str(n)) for n in (1, 2))
    assert list(alone.precision["n_reps"]) == [200, first, 900] and first > 200
    assert list(pd.read_csv("1/precision.csv")["reached"]) == [True, True, False]
    assert alone.estimates.equals(shared.estimates)
    assert simstudy.run(FRAIL, **settings, out="whole").estimates.equals(alone.estimates)


def test_early_luck_does_not_end_a_proportion():
    def always_covers(design, completed, record):
        return np.zeros((2, 1)), np.ones((2, 1)), 19

    study = replace(frail.study, analyse=always_covers)
    results = simstudy.run(study, n_reps=1000, target_mcse={"coverage": 0.005})
    # p = (n + 2)/(n + 4) gives 0.0056 at n = 250, and 0.0044 at 320.
    assert list(results.precision["n_reps"]) == [320]


def test_a_target_is_refused_with_a_shard(cli):
    said = cli(*STUDY, "shard=1/2", "target_mcse.coverage=0.01", status=2).err
    assert "cannot go with shard" in said


def test_replay_shows_the_traceback_saves_the_data_and_repeats_the_numbers(cli):
    cli(*STUDY, f"arms.b.method={FRAIL_FILE}:Raising", "out=o")
    failure = pd.read_csv("o/failures.csv").iloc[0]
    which = "o", f"--rep={failure['rep']}", "--cell", f"sd={failure['sd']}"
    said = cli("replay", *which, "--method=b", status=1).err
    assert 'raise RuntimeError("x is large")' in said and "The run failed likewise" in said
    (saved,) = Path("o/replay").glob("*/incomplete.csv")
    assert pd.read_csv(saved)["x"][0] > 1 and pd.read_csv(saved)["y"].isna().sum() == 4
    assert "equal the stored ones" in cli("replay", *which, "--method=a").err
    assert "Say which cell" in cli("replay", "o", "--rep=1", "--method=a", status=2).err
