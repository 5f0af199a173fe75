"""A design from built-in parts, the standard suite, and a user's own table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import simstudy

pytestmark = pytest.mark.usefixtures("no_figures")

PLASMODE = {"data": "table.csv", "formula": "y ~ x + g"}


def measure(results, name, method):
    rows = results.summary.query("measure == @name and method == @method")
    return rows["value"].to_numpy(), rows["mcse"].to_numpy()


@pytest.fixture
def table(rng):
    x, g = rng.normal(size=1500), rng.choice(["a", "b"], 1500)
    frame = pd.DataFrame({"x": x, "g": g, "y": x + (g == "b") + rng.normal(size=1500)})
    frame.loc[:399, "y"] = np.nan
    frame.to_csv("table.csv", index=False)
    return frame


@pytest.mark.slow
def test_with_all_rows_kept_the_truth_is_their_fit_and_intervals_cover(table):
    results = simstudy.run(
        "plasmode", params=PLASMODE, methods=["norm", "norm_nob"], n_reps=400, m=20, n_jobs=1
    )
    fit = smf.ols(PLASMODE["formula"], table).fit()
    assert results.truths[0] == pytest.approx(fit.params.to_dict())
    assert set(results.estimates["df"]) == {19}
    proper, improper = (measure(results, "coverage", arm)[0] for arm in ("norm", "norm_nob"))
    error = np.sqrt(0.95 * 0.05 / 400)
    assert np.abs(proper - 0.95).max() < 3 * error < 0.95 - improper.mean()


def test_a_subsample_has_no_row_twice_and_the_tables_own_pattern(table, cli):
    settings = "params.data=table.csv", "params.formula=y ~ x + g", "params.n=110", "n_jobs=1"
    said = cli("scenario=plasmode", *settings, "methods=[complete_case,pmm]", "n_reps=2", "out=o")
    assert "1100 of the 1500 rows are complete" in said.out and "is an assumption" in said.out
    cli("replay", "o", "--rep=1", "--method=pmm")
    incomplete = pd.read_csv(next(Path("o").rglob("incomplete.csv")))
    assert incomplete["x"].nunique() == 110
    assert list(incomplete.columns[incomplete.isna().any()]) == ["y"]


def test_without_a_table_it_runs_an_example_and_says_so(cli, no_figures):
    said = cli("scenario=plasmode", "n_reps=2", "m=2", "n_jobs=1", "out=o").out
    assert "This is an example" in said and simstudy.load("o").failures.empty


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("params.n=111", "a tenth of the 1100 complete rows"),
        ("methods=[complete_case]", "params.n=ROWS"),
        ("params.formula=y ~ z", "'z'"),
        ("params.formula=x ~ g", "No column of the formula has gaps"),
        ("params.data=absent.csv", "absent.csv"),
        ("params.data=", "params.data=FILE"),
        ("params.formula=", "your model too"),
    ],
)
def test_plasmode_mistakes(table, cli, override, message):
    settings = dict(
        a.split("=") for a in ("params.data=table.csv", "params.formula=y ~ x", override)
    )
    arguments = [f"{key}={value}" for key, value in settings.items()]
    assert message in cli("scenario=plasmode", *arguments, status=2).err


@pytest.mark.slow
def test_the_suites_formula_is_the_true_model_in_every_cell():
    results = simstudy.run(
        "benchmark", methods=["full"], grid={"mechanism": ["mar"]}, n_reps=300, n_jobs=1
    )
    bias, mcse = measure(results, "bias", "full")
    assert len(bias) == 2 * (7 + 9) and np.abs(bias / mcse).max() < 3.8


def test_a_yaml_of_parts_finds_its_own_truth_and_its_mechanism_bites(cli):
    Path("mine.yaml").write_text(
        "params:\n"
        "  generate: {x: {draw: normal}, y: {mean: 1 + 2 * x}}\n"
        "  ampute: {prop: 0.5, mechanism: mar, patterns: [x]}\n"
        "  formula: y ~ x\n"
        "  truth_rows: 100000\n"
        "methods: [norm, complete_case]\n"
    )
    cli("scenario=mine.yaml", "n_reps=100", "n_jobs=1", "m=5", "out=o")
    results = simstudy.load("o")
    assert results.truths[0] == pytest.approx({"Intercept": 1, "x": 2}, abs=4 / 100000**0.5)
    valid, biased = (np.divide(*measure(results, "bias", a)) for a in ("norm", "complete_case"))
    assert np.abs(valid).max() < 3.5 < abs(biased[0])
