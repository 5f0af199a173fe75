"""The two-level methods, held to pan and to posteriors found without a Gibbs sampler."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, categorical, oracle, with_intercept
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import logit
from simstudy.methods.binary_2l import Binary2l
from simstudy.methods.norm_2l import Norm2l
from simstudy.methods.pmm_2l import Pmm2l

import simstudy
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Regression
from simstudy.numerics.models.mixed import fit_mixed

DATA = pd.read_csv(REFERENCE / "clusters.csv")


def regression_of(y, clusters, **predictors):
    y, clusters, seen = np.asarray(y, dtype=float), np.asarray(clusters), ~np.isnan(y)
    x = np.column_stack([np.ones(len(y)), *predictors.values()])
    regression = Regression(Column("y"), y[seen], 0, ["Intercept", *predictors], Record())
    regression.x_obs, regression.x_mis = x[seen], x[~seen]
    regression.clusters = clusters[seen], clusters[~seen]
    regression.current = lambda: Table(tuple(map(Column, ["y", *predictors])), np.c_[y, x[:, 1:]])
    regression.scales = lambda: np.tile([0.0, 1.0], (x.shape[1], 1))
    return regression


def icc(y, clusters):
    ones = np.ones((len(y), 1))
    fit = fit_mixed(ones, np.asarray(y, dtype=float), ones, clusters)
    return fit.psi[0, 0] / (fit.psi[0, 0] + fit.sigma2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "n"),
    [
        ("pan", Norm2l(slopes=("x",), prior="pan"), 2500),
        ("half_t_normal", Norm2l(slopes=("x",)), 2500),
        ("half_t_probit", Binary2l(), 1000),
    ],
)
def test_the_posterior_is_the_oracles(name, method, n, rng):
    probit = name == "half_t_probit"
    regression = regression_of(DATA.v if probit else DATA.y, DATA.g, x=DATA.x, w=DATA.w)
    model, draws = method.model(regression), []
    sample = model.probit(regression.y == 1) if probit else model.normal(regression.y)
    to_raw = np.linalg.lstsq(regression.x_obs[:, : len(model.observed.z)], model.observed.z.T)[0]
    for beta, _, precision, sigma in (sample(rng) for _ in range(n)):
        psi = to_raw @ np.linalg.inv(precision) @ to_raw.T
        draws.append([*model.basis @ beta, *psi[np.triu_indices(len(psi))], sigma**2])
    expected = pd.DataFrame(oracle("two_level")[name]["posterior"])
    draws = np.array(draws)[:, : len(expected)]
    errors = np.hypot(expected.mcse, expected.sd / n**0.5)
    assert (np.abs(draws.mean(axis=0) - expected["mean"]) < 4 * errors).all()
    assert (np.abs(draws.std(axis=0) - expected.sd) < 8 * errors).all()  # Long tails.


def test_imputations_with_pans_prior_are_pans(rng):
    regression = regression_of(DATA.y, DATA.g, x=DATA.x, w=DATA.w)
    draw = Norm2l(slopes=("x",), prior="pan").fit(regression)
    values, pan = np.array([draw(rng) for _ in range(1000)]), oracle("two_level")["pan_cells"]
    errors = np.hypot(pan["mcse"], values.std(axis=0) / 1000**0.5)
    assert (np.abs(values.mean(axis=0) - pan["mean"]) < 4 * errors).all()
    assert (np.abs(values.std(axis=0) - pan["sd"]) < 4 * errors).all()


def test_a_cluster_with_no_observed_value_shares_one_new_effect(rng):
    g = rng.permutation(np.repeat(np.arange(400), 8))
    y = np.where(g % 2, np.nan, 2 * rng.normal(size=400)[g] + rng.normal(size=len(g)))
    values = Norm2l().fit(regression_of(y, g))(rng)
    assert icc(values, g[g % 2 == 1]) == pytest.approx(0.8, abs=0.09)


def test_thousands_of_small_clusters_that_do_not_differ_get_no_variance(rng):
    g = np.repeat(np.arange(4000), 2)
    y = np.append(rng.normal(size=len(g) - 1), np.nan)
    regression = regression_of(y, g)
    sample, ones = Norm2l().model(regression).normal(regression.y), regression.x_obs
    fitted = fit_mixed(ones, regression.y, ones, g[:-1]).psi[0, 0]
    drawn = np.mean([1 / sample(rng)[2][0, 0] for _ in range(10)])
    assert abs(drawn - fitted) < 4000**-0.5  # The standard error of a correlation.


@pytest.mark.parametrize(
    ("method", "recorded"),
    [
        (Pmm2l(), lambda u: np.digitize(u[0], [-1, 0, 1.5])),
        (Binary2l(), lambda u: u[0] > 1),
        (Binary2l(), lambda u: (u + np.c_[[0, 1, 0.5]]).argmax(axis=0)),
    ],
)
def test_each_level_keeps_its_share_and_its_clustering(method, recorded, rng):
    g = np.repeat(np.arange(300), 16)
    y, gaps = recorded(rng.normal(size=(3, 300))[:, g] + rng.normal(size=(3, len(g)))), g < 0
    gaps[::2] = True
    completed = np.where(gaps, np.nan, y)
    completed[gaps] = method.fit(regression_of(completed, g))(rng)
    for level in np.unique(y):
        assert np.mean(completed == level) == pytest.approx(np.mean(y == level), abs=0.025)
        assert icc(completed == level, g) == pytest.approx(icc(y == level, g), abs=0.05)


def test_matching_without_predictors_is_no_hot_deck_within_clusters(rng):
    g, gaps = np.repeat(np.arange(1000), 8), np.arange(8000) % 2 == 0
    y = 0.5 * rng.normal(size=1000)[g] + rng.normal(size=8000)
    regression = regression_of(np.where(gaps, np.nan, y), g)
    y[gaps] = Pmm2l().fit(regression)(rng)
    observed = icc(regression.y, g[~gaps])
    assert icc(y, g) == pytest.approx(observed, abs=0.04)  # A hot deck adds 0.1.


def test_an_offset_multiplies_the_odds_within_a_cluster(rng):
    y = np.append(rng.random(200) < 0.3, np.full(40_000, np.nan))
    regression = regression_of(y, np.append(np.arange(200) % 10, np.zeros(40_000, dtype=int)))
    plain = Binary2l().fit(regression)(np.random.default_rng(1))
    regression.offset = np.tile([0.0, 1.5], 20_000)
    shifted = Binary2l().fit(regression)(np.random.default_rng(1))
    assert (shifted[::2] == plain[::2]).all()
    assert logit(shifted[1::2].mean()) - logit(plain.mean()) == pytest.approx(1.5, abs=0.08)


def test_separation_leaves_the_slopes_finite(rng):
    dose = rng.normal(size=150)
    regression = regression_of(np.append(dose[:-1] > 0, np.nan), np.arange(150) % 15, dose=dose)
    model = Binary2l(sweeps=2000).model(regression)
    assert 3 < (model.basis @ model.probit(regression.y == 1)(rng)[0])[1] < 15


def test_units_and_aliased_terms_do_not_matter():
    method, plain = Norm2l(slopes=("x",)), regression_of(DATA.y, DATA.g, x=DATA.x)
    other = regression_of(1e3 + DATA.y / 1e4, DATA.g, x=50 + 9 * DATA.x, twice=2 * DATA.x)
    first, second = (method.fit(r)(np.random.default_rng(1)) for r in (plain, other))
    assert_allclose((second - 1e3) * 1e4, first, atol=1e-5)
    assert list(other.record.events) == ["y: dropped collinear predictor twice"]


@pytest.mark.parametrize("method", [Norm2l, Pmm2l, Binary2l])
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    n_clusters=st.sampled_from([1, 2, 5, 1000]),
    outcome=st.sampled_from(["noise", "by cluster", "exact"]),
    prior=st.sampled_from(["half_t", "pan"]),
)
def test_awkward_clusters_give_sane_values(method, seed, n_clusters, outcome, prior):
    rng = np.random.default_rng(seed)
    g, x = rng.integers(n_clusters, size=40), rng.normal(size=40)
    y = {"noise": rng.normal(size=40), "by cluster": np.sin(g) + (n_clusters < 3) * x, "exact": x}
    y = y[outcome] > y[outcome][10:].mean() if method is Binary2l else y[outcome]
    regression = regression_of(np.where(np.arange(40) < 10, np.nan, y), g, x=x, w=np.cos(g))
    values = method(slopes=("x",), prior=prior).fit(regression)(rng)
    assert np.abs(values).max() < 1000
    if method is Norm2l and outcome == "exact" and prior == "half_t":
        assert_allclose(values, x[:10], atol=1e-3)


def test_a_category_has_a_random_slope_for_each_of_its_terms(rng):
    columns = Column("y"), categorical("arm", Kind.NOMINAL, 3), Column("arm[0]")
    terms = dict(zip(["arm[level 1]", "arm[level 2]", "arm[0]"], rng.random((3, 30)), strict=True))
    regression = regression_of(np.append(rng.normal(size=29), np.nan), np.arange(30) % 5, **terms)
    regression.current = lambda: Table(columns, with_intercept(np.zeros(30), np.zeros(30)))
    assert len(Norm2l(slopes=("arm", "y")).model(regression).observed.z) == 3


def test_a_slope_must_be_a_predictor():
    table = Table(tuple(map(Column, ["y", "age", "w"])), np.zeros((2, 3)))
    with pytest.raises(UserError, match="Did you mean 'age'"):
        Norm2l(slopes=("agee",)).check_predictors(table, 0, [1, 2])
    with pytest.raises(UserError, match="age has a random slope, but is no predictor of y"):
        Norm2l(slopes=("age",)).check_predictors(table, 0, [2])


def test_a_slope_that_can_have_no_effect_is_named():
    with pytest.warns(UserWarning, match="y: no random slope for g"):
        simstudy.impute(DATA[["g", "y", "x"]], "norm_2l", 1, cluster="g", options={"slopes": "g"})
