"""Scores of the imputed values in a study."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import estimates_only

import simstudy
from simstudy.data.frames import to_frame
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan

ALL = ["energy", "crps", "brier", "cell_rmse", "cell_error", "prediction"]
STUDY = """
import numpy as np, pandas as pd, simstudy

def generate(rng):
    x, e = rng.normal(size=(2, 80))
    g = pd.Categorical(np.where(x + rng.normal(size=80) > 0, "b", "a"))
    return pd.DataFrame({"x": x, "g": g, "y": x + e, "k": rng.poisson(np.exp(x / 2))})

def hot_deck(data, rng):
    with open("calls", "a") as calls:
        calls.write(".")
    return data.apply(lambda c: c.fillna(pd.Series(rng.choice(c.dropna(), len(c)))))

def by_function(complete, incomplete, tables):
    return simstudy.score(complete, incomplete, tables)["energy"]

def from_file(complete, incomplete, tables):
    return float(open("number").read())

def sometimes(complete, incomplete, tables):
    return 1 / int(complete.x[0] * first[0] > 0) if first.append(complete.x[0]) is None else 0

first = []
study = simstudy.Scenario(
    generate=generate, fit="y ~ x + g", estimands={"x": 1.0},
    config={"m": 2, "n_reps": 6, "methods": ["complete_case", "chained", "mine.py:hot_deck"],
            "params": {"ampute": {"prop": 0.5, "patterns": [["x"], ["g"]]}}},
)
"""


@pytest.fixture(autouse=True)
def _files(no_figures):
    Path("mine.py").write_text(STUDY)


def run(scores=None, **settings):
    return estimates_only("mine.py:study", scores=scores, **settings)


def calls_of(action):
    """The imputations that it made, less those of the one replication that checks the store."""
    Path("calls").write_text("")
    action()
    return len(Path("calls").read_text()) - 2


def test_scores_change_no_estimate_and_equal_those_of_the_function():
    plain, scored = run(out="plain"), run([*ALL, "mine.py:by_function"])
    assert plain.estimates.equals(scored.estimates) and plain.events.equals(scored.events)
    assert plain.scores.empty
    assert list(scored.scores) == ["scenario", "method", "score", "value", "mcse", "n_reps"]
    values = scored.scores.pivot(index="method", columns="score", values="value")
    assert values["energy"].equals(values["by_function"].rename("energy"))
    assert values.notna().sum(axis=1).to_dict() == {"chained": 7, "complete_case": 1, "hot_deck": 7}


def test_errors_and_differences_are_by_replication():
    results = run(["crps"])
    (cell,), key = results.request.cells, results.request.scores["crps"]
    chained, hot_deck = (results.stored(cell, arm).score(key) for arm in results.request.arms[1:])
    row = results.paired_scores.set_index("method").loc["hot_deck"]
    assert row["reference"] == "chained"  # The study's own reference imputes nothing.
    own, paired = pd.Series(hot_deck), pd.Series(hot_deck - chained)
    numbers = row[["value", "mcse", "difference", "difference_mcse"]].tolist()
    assert numbers == pytest.approx([own.mean(), own.sem(), paired.mean(), paired.sem()])


@pytest.mark.parametrize(
    ("formula", "model", "family"),
    [
        ("y ~ x", "linear", "Gaussian"),
        ("g ~ x", "logistic", "Binomial"),
        ("k ~ x", "poisson", "Poisson"),
    ],
)
def test_prediction_is_the_ratio_of_deviances_on_fresh_rows(formula, model, family):
    Path("mine.py").write_text(STUDY.replace('"y ~ x + g"', f"{formula!r}, model={model!r}"))
    results = run(["prediction"], n_reps=1, methods=["complete_case", "full"])
    (sampling,) = make_plan(find_scenario("mine.py:study"), {}, "").samplings
    complete, fresh = sampling.complete_data(1), sampling.fresh_data(1)
    before, kept, new = (
        to_frame(table).assign(g=lambda d: d.g.cat.codes.where(d.g.notna()))
        for table in (complete, sampling.incomplete_data(1, complete), fresh)
    )
    assert not new.equals(before)
    family = getattr(sm.families, family)()
    kept = kept.dropna()
    ours, best = (
        family.deviance(new[formula[0]], smf.glm(formula, data, family=family).fit().predict(new))
        for data in (kept, before)
    )
    assert results.scores["value"].tolist() == pytest.approx([ours / best, 1], rel=1e-5)


def test_only_what_lacks_a_score_is_computed():
    run(["energy"], n_reps=4)
    assert calls_of(lambda: run(["energy"])) == 2 * 2
    assert calls_of(run) == 0
    assert calls_of(lambda: run(["crps"])) == 6 * 2
    assert calls_of(lambda: run(["crps", "energy"])) == 0
    assert run(["crps", "energy"]).scores.equals(run(["crps", "energy"], out="anew").scores)


def test_an_edited_score_or_its_file_is_never_served_stale():
    def value():
        return run(["mine.py:from_file"]).scores["value"].iloc[-1]

    Path("number").write_text("1")
    assert value() == 1
    Path("number").write_text("2")
    assert value() == 2
    Path("mine.py").write_text(STUDY.replace("return float(open", "return 10 * float(open"))
    assert value() == 20


def test_a_failing_score_is_counted_and_leaves_the_estimates():
    results = run(["mine.py:sometimes"], n_reps=12, methods=["chained"])
    (failed,) = results.events.query("event.str.startswith('no score sometimes')")["count"]
    assert 0 < failed == 12 - results.scores["n_reps"].item() and results.failures.empty


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (["enrgy"], "energy"),
        (["crps", "crps"], "Two scores"),
        ([3], "Bad value in scores"),
        ([lambda complete: 0], "called with"),
        ([lambda *tables: [1, 2]], "one number"),
    ],
)
def test_mistakes_are_refused_before_any_work(scores, message):
    with pytest.raises(ValueError, match=message):
        run(scores)
    assert not Path("outputs").exists()


def test_prediction_needs_a_formula():
    with pytest.raises(ValueError, match="needs a formula"):
        estimates_only("vanbuuren_linear", scores=["prediction"])


def test_shards_merge_into_the_same_file(cli):
    common = "scenario=mine.py:study", "n_jobs=1", "scores=[energy,cell_rmse,mine.py:by_function]"
    shown = cli(*common, "out=whole").out
    assert "Scores of the imputed values" in shown and "Do not rank by them" in shown
    assert 'id="scores"' in Path("whole/report.html").read_text()
    for i in (1, 2):
        cli(*common, f"shard={i}/2", f"out=part{i}")
    cli("merge", "part1", "part2", "--out", "merged")
    assert Path("merged/scores.csv").read_text() == Path("whole/scores.csv").read_text()
    assert np.isfinite(simstudy.load("merged").scores["value"]).sum() == 6

    cli(*common[:2], "shard=2/2", "out=part2")
    assert "scores" in cli("merge", "part1", "part2", "--out", "other", status=2).err
    cli(*common[:2], "out=whole")
    assert not Path("whole/scores.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["local", "dask"])
def test_workers_give_the_same_scores(backend):
    scores = ["crps", "prediction", "mine.py:by_function", lambda c, i, tables: tables[0].x.mean()]
    assert run(scores, n_jobs=2, backend=backend).scores.equals(run(scores, out="here").scores)
