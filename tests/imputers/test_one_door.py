"""Studies and `impute` run an imputer in one way, and a user's method can do what ours can."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import estimates_only, mixed_table
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.impute import KNNImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import simstudy
from simstudy.analysis.estimands.declared import Estimands
from simstudy.data.derived import with_derived
from simstudy.data.frames import from_frame, to_frame
from simstudy.imputers.building import build_imputer
from simstudy.study.gaps import OwnAmputation
from simstudy.study.replication import Arm, Cell, replicate
from simstudy.study.sampling import Sampling

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def hot_deck(data, rng):
    data = data.copy()
    for name in data:
        gaps = data[name].isna()
        data.loc[gaps, name] = rng.choice(data.loc[~gaps, name], gaps.sum())
    return data


class Once:
    """Its helpers have names that our own methods use too."""

    fits = 0

    def fit(self, data, rng):
        self.data, Once.fits = data, Once.fits + 1

    def draw(self, rng):
        return self.impute(rng)

    def impute(self, rng):
        return hot_deck(self.data, rng)

    check = estimate = close = intervals = traits = impute


class Column:
    def impute_column(self, y_obs, x_obs, x_mis, rng):
        return rng.choice(y_obs, len(x_mis))


class OneStream(Sampling):
    def stream(self, rep, *stage):
        return np.random.default_rng(self.seed).spawn(rep)[-1]


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(["chained", "pmm", "mpmm", "cmi", "tti", hot_deck, Once, Column, KNNImputer]),
    st.sampled_from([{}, {"square": "skewed**2"}]),
    st.sampled_from([{}, {"bounds": {"spend": (0.1, 3)}}, {"delta": {"skewed": 1}}]),
    st.integers(0, 2**20),
)
def test_a_studys_arm_and_impute_give_the_same_tables(method, derived, rules, seed):
    """Imputation i of `impute` has the i-th stream that its seed spawns, as each chain there."""
    if method == "mpmm" and "delta" in rules:
        rules = {}
    frame = to_frame(mixed_table(np.random.default_rng(seed), 80))
    frame["group"] = frame.group.cat.remove_unused_categories()
    table, seen = with_derived(from_frame(frame), derived), []

    def analyse(design, completed, record):
        seen.extend(completed)
        return np.zeros((completed.m, 1)), np.ones((completed.m, 1)), 9

    sampling = OneStream(
        seed, "", {}, None, lambda *_: table, OwnAmputation(lambda *_: np.isnan(table.values))
    )
    cell = Cell(sampling, analyse, Estimands.declared({"nothing": 0.0}), "rubin")
    imputer = build_imputer({"method": method, **rules}, "chained", "")
    for rep, m in [(1, 2)] if method is Once else [(1, 1), (2, 1)]:
        assert replicate(cell, rep, [Arm("arm", imputer, m)])[0].error is None
    imputations = simstudy.impute(frame, method, 2, seed=seed, derived=derived, **rules)
    for ours, theirs in zip(seen, imputations, strict=True):
        assert np.array_equal(ours, from_frame(theirs, table.columns).values)
        assert not derived or method == "tti" or np.allclose(theirs.square, theirs.skewed**2)


def test_a_table_imputer_is_fitted_once(rng):
    Once.fits = 0
    imputations = simstudy.impute(to_frame(mixed_table(rng, 50)), Once, 10, seed=1)
    assert Once.fits == 1 and len({table.skewed.sum() for table in imputations}) == 10


def generate(design, rng):
    x = 100 * rng.normal(size=design.n)
    return pd.DataFrame({"x": x, "y": x + rng.normal(size=design.n)})


STUDY = simstudy.Scenario(
    generate=generate,
    fit="y ~ x",
    estimands={"x": 1.0},
    config={"params": {"n": 60, "ampute": {"prop": 0.3, "patterns": ["y"]}}, "n_reps": 3},
)


def by_fit(data, rng, fit):
    return fit(data.dropna())


def by_statsmodels(data, rng, fit, formula):
    return smf.ols(formula, data.dropna()).fit()


def by_pooling(data, rng, fit):
    return [fit(data.dropna())] * 2


@pytest.mark.parametrize("estimator", [by_fit, by_statsmodels, by_pooling])
def test_a_users_estimator_equals_complete_case_analysis(estimator):
    results = estimates_only(STUDY, methods=["complete_case", estimator])
    ours, theirs = (rows[["estimate", "se"]] for _, rows in results.estimates.groupby("method"))
    assert len(ours) == 3 and ours.to_numpy() == pytest.approx(theirs.to_numpy())


def told(data, rng, design, formula, record, model="its own"):
    record.count(f"{design.n}, {formula}, {model}")
    return hot_deck(data, rng)


class ToldColumn:
    def __init__(self, formula):
        self.formula = formula

    def impute_column(self, y_obs, x_obs, x_mis, rng, design, record):
        record.count(f"{design.n}, {self.formula}, its own")
        return rng.choice(y_obs, len(x_mis))


@pytest.mark.parametrize("method", [told, ToldColumn])
def test_a_users_imputer_gets_the_design_the_formula_and_the_record(method):
    events = estimates_only(STUDY, methods=[method], m=2).events
    assert events[["event", "count"]].to_numpy().tolist() == [["60, y ~ x, its own", 6]]


def test_a_pipeline_that_scales_is_scaled_back(rng):
    data = generate(type("Design", (), {"n": 60}), rng) + 1000
    data.loc[:9, "y"] = np.nan
    pipeline = make_pipeline(StandardScaler(), KNNImputer())
    expected = pipeline.fit_transform(data)[:, 1] * data.y.std(ddof=0) + data.y.mean()
    assert list(simstudy.impute(data, pipeline, 1).complete().y) == pytest.approx(list(expected))
    assert estimates_only(STUDY, methods=[pipeline]).failures.empty
