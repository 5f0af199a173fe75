"""The suite of real tables, and surveys of several tables in one study."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import ROOT, estimates_only
from scipy import stats
from simstudy.scenarios.plasmode.suite import TABLES
from sklearn.datasets import load_diabetes

from simstudy.base.errors import UserError
from simstudy.data.frames import to_frame
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan
from simstudy.study.replication import replicate

pytestmark = pytest.mark.usefixtures("no_figures")


def plan(scenario="plasmode", **settings):
    return make_plan(find_scenario(scenario), {"methods": ["full"], **settings}, "")


@pytest.fixture
def mine(rng):
    x, noise = rng.normal(size=(2, 200))
    frame = pd.DataFrame({"x": x, "other one": noise, "y": x + rng.normal(size=200)})
    frame.to_csv("my.csv", index=False)
    return frame


def test_a_survey_has_the_tables_fit_as_truth_and_the_corrected_sandwich():
    made = plan(grid={"data": ["diabetes"]})
    cell, whole = made.cell(0), load_diabetes(as_frame=True, scaled=False).frame
    truths = [estimand.truth for estimand in cell.estimands.each]
    assert truths == pytest.approx(smf.ols("target ~ bmi + bp + s5", whole).fit().params.tolist())
    sample = to_frame(cell.sampling.complete_data(1))
    assert len(sample.drop_duplicates()) == 221
    fit = smf.ols(cell.sampling.design.formula, sample).fit(cov_type="HC1")
    estimate, se = replicate(cell, 1, made.arms)[0].statistics[:2]
    assert estimate == pytest.approx(fit.params.to_numpy())
    assert se == pytest.approx(fit.bse.to_numpy() * np.sqrt(1 - 221 / 442))


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_the_full_data_cover_and_complete_cases_are_biased_under_mar(name):
    made = plan(grid={"data": [name]}, methods=["full", "complete_case"])
    cell, reps = made.cell(0), 300
    truth = np.array([estimand.truth for estimand in cell.estimands.each])
    outcomes = [replicate(cell, rep, made.arms) for rep in range(1, reps + 1)]
    statistics = np.array([[one.statistics for one in each] for each in outcomes])
    full, complete = statistics.swapaxes(0, 1)
    covered = (full[:, 3] <= truth) & (truth <= full[:, 4])
    assert covered.mean() == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / reps))
    errors = complete[:, 0] - truth
    assert np.abs(errors.mean(axis=0) / stats.sem(errors)).max() > 4


@pytest.mark.parametrize(
    ("mechanism", "drivers"), [("mcar", []), ("mar", ["ROS"]), ("mnar", ["DUB"])]
)
def test_only_the_mechanisms_own_columns_predict_a_pattern(mechanism, drivers):
    sampling = plan(grid={"data": ["wind"], "mechanism": [mechanism], "n": [6000]}).samplings[0]
    complete = sampling.complete_data(1)
    missing = to_frame(sampling.incomplete_data(1, complete)).isna()
    assert missing.any(axis=1).mean() == pytest.approx(0.5, abs=0.03) and not missing["ROS"].any()
    alone = missing["DUB"] & (missing.sum(axis=1) == 1)
    x = sm.add_constant(to_frame(complete)[["ROS", "DUB", "MAL"]])
    z = sm.Logit(alone, x).fit(disp=0).tvalues.drop("const")
    assert list(z.index[z.abs() > 3.5]) == drivers


def test_the_rows_not_drawn_are_all_the_others():
    sampling = plan(grid={"data": ["wine"]}).samplings[0]
    others = sampling.design.rows_not_drawn(sampling.stream(1, "generate"))
    both = np.vstack([sampling.complete_data(1).values, others.values])
    assert len(both) == len(np.unique(both, axis=0)) == 178


def test_each_table_has_its_own_model(mine, cli):
    grid = "grid.data=[wine,my.csv]", "grid.mechanism=[mcar,mnar]", "methods=[norm,complete_case]"
    said = cli("scenario=plasmode", *grid, "n_reps=2", "m=2", "n_jobs=1", "out=o").out
    assert "y ~ x + `other one`, in 100 of 200 rows" in said and "alcohol ~ proline" in said
    assert pd.read_csv("o/failures.csv").empty


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("y ~ x", [TABLES["wine"].formula, "y ~ x"]),
        (
            {"by": "data", "wine": "log(hue) ~ ash", "my.csv": "x ~ y"},
            ["log(hue) ~ ash", "x ~ y"],
        ),
    ],
)
def test_a_formula_goes_to_the_tables_that_have_its_outcome(mine, formula, expected):
    made = plan(grid={"data": ["wine", "my.csv"]}, params={"formula": formula})
    assert [sampling.design.formula for sampling in made.samplings] == expected


def test_an_edited_file_gets_new_results_and_a_narrower_suite_does_not(mine):
    def key(*data):
        return plan(grid={"data": list(data)}).request.cells[0].key

    assert key("wine") == key("wine", "wind")
    before = key("my.csv", "wine")
    mine[1:].to_csv("my.csv", index=False)
    assert key("my.csv", "wine") != before


def test_an_imputer_of_numbers_skips_the_tables_with_incomplete_categories():
    cells = plan("real_tables", methods=["mean"], grid={"mechanism": ["mar"]}).request.cells
    skipped = [cell.levels["data"] for cell in cells if cell.unsuited]
    assert skipped == ["anes96", "randhie", "modechoice", "mammography"]


def test_a_file_with_the_name_of_a_table_comes_first(mine):
    Path("my.csv").rename("wine")
    assert plan(grid={"data": ["wine"]}).samplings[0].design.population.names == list(mine)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"grid": {"data": ["diabets"]}}, "diabetes"),
        ({"grid": {"data": ["wine"], "n": [178]}}, "less than its 178 complete rows"),
        ({"grid": {"data": ["wine"]}, "params": {"formula": "hue ~ ashes"}}, "ashes"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(UserError, match=message):
        plan(**settings)


@pytest.mark.parametrize(
    ("n", "estimate", "se"), [(None, 2.351521, 0.2864491), (11, 3.401825, 1.096157)]
)
def test_a_single_file_keeps_its_released_numbers(n, estimate, se):
    params = {"data": str(ROOT / "docs/data/airquality.csv"), "formula": "Ozone ~ Temp", "n": n}
    results = estimates_only("plasmode", params=params, methods=["norm"], n_reps=1)
    found = results.estimates.query("estimand == 'Temp'")[["estimate", "se"]]
    assert found.to_numpy()[0] == pytest.approx([estimate, se])
