from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import toy
from helpers import TOY, TOY_FILE

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")


def test_a_failing_arm_is_recorded_and_the_run_goes_on(cli):
    said = cli(f"scenario={TOY}", f"methods=[norm,{TOY_FILE}:flaky]", "n_reps=20", "out=o")
    failures, summary = pd.read_csv("o/failures.csv"), pd.read_csv("o/summary.csv")
    assert set(failures["error"]) == {"RuntimeError: the first x is positive"}
    assert (set(failures["method"]), set(failures["stage"])) == ({"flaky"}, {"impute"})
    keys = ["mechanism", "slope", "method", "rep"]
    finished = pd.read_parquet("o/estimates.parquet")[keys].drop_duplicates()
    assert (
        len(pd.concat([finished, failures[keys]]).drop_duplicates())
        == len(finished) + len(failures)
        == 160
    )
    bias = summary.query("measure == 'bias' and estimand == 'mean'")
    assert (bias["n_reps"] + bias["n_failed"] == 20).all() and bias["n_failed"].sum() == len(
        failures
    )
    assert f"flaky failed in {len(failures)} replications" in said.err
    for text in (
        said.out,
        *(Path(f"o/tables/performance.{end}").read_text() for end in ("md", "tex")),
    ):
        assert f"Failed: norm 0, flaky {len(failures)}." in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "stage", "message"),
    [
        (toy.idle, "impute", "gaps remain in column y"),
        (toy.meddling, "impute", "observed cells were changed"),
        (lambda data, rng: data.dropna(), "impute", "shape"),
        (lambda data, rng: data.fillna(np.inf), "impute", "infinite"),
        (toy.constant, "analyse", "no finite"),
    ],
)
def test_a_bad_result_is_a_failure(function, stage, message):
    with np.errstate(all="ignore"):
        results = simstudy.run(TOY, arms={"bad": function}, reference="bad")
    assert len(results.failures) == 24 and set(results.failures["stage"]) == {stage}
    assert results.failures["error"].str.contains(message).all()
    assert set(results.estimates["method"]) == {"norm", "pmm"}
    rows = results.summary.query("method == 'bad'")
    assert rows["value"].isna().all() and set(rows["n_failed"]) == {6}


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["generate", "ampute", "analyse"])
def test_a_fault_of_the_scenario_is_recorded_with_its_stage(stage):
    results = simstudy.run(replace(toy.toy, **{stage: lambda *arguments: 1 / 0}), n_reps=1)
    assert list(results.failures["stage"]) == [stage] * 8
    assert results.failures["error"].str.startswith("ZeroDivisionError").all()


def test_a_variance_that_overflows_in_pooling_is_a_failure():
    def analyse(design, completed, record):
        return [[1e200, 0, 0], [-1e200, 0, 0]], np.ones((2, 3)), 10

    results = simstudy.run(replace(toy.toy, analyse=analyse), n_reps=1, m=2)
    assert list(results.failures["stage"]) == ["pool"] * 8


def test_fallbacks_are_counted_by_cell_and_arm(cli):
    said = cli(f"scenario={TOY}", "arms.pmm.donors=100", "out=o")
    events = pd.read_csv("o/events.csv")
    assert len(events) == 4 and set(events["method"]) == {"pmm"}
    assert set(events["event"]) == {"y: fewer observed values than donors"}
    assert set(events["count"]) == set(events["n_reps"]) == {6}
    assert "pmm had 24 fallbacks" in said.err


def test_a_single_imputation_uses_the_complete_data_variance(cli):
    said = cli(f"scenario={TOY}", "arms.pmm.m=1", "out=o")
    assert said.err.count("single imputation") == 1 and "pmm has a single imputation" in said.err
    rows = pd.read_parquet("o/estimates.parquet").query("method == 'pmm'")
    mean, cor, var = (rows[rows["estimand"] == name] for name in ("mean", "cor", "var"))
    np.testing.assert_allclose(mean["se"] ** 2, var["estimate"] / 60)
    assert set(mean["df"]) == {59} and mean["fmi"].isna().all() and var["se"].isna().all()
    z = np.arctanh(cor["estimate"])
    np.testing.assert_allclose(cor["ci_high"], np.tanh(z + 1.959963985 / np.sqrt(57)))
