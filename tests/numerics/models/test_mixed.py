import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, oracle, with_intercept
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from simstudy.numerics.models.mixed import fit_mixed


@pytest.fixture(scope="module")
def data():
    rows = pd.read_csv(REFERENCE / "clusters.csv").dropna(subset="y")
    return with_intercept(rows.x, rows.w), rows.y.to_numpy(), rows.g.to_numpy()


def test_the_fit_equals_lmer(data):
    (x, y, g), lmer = data, oracle("two_level")["lmer"]
    fit = fit_mixed(x, y, x[:, :2], g)
    assert_allclose(fit.coef, lmer["beta"], rtol=1e-5)
    assert_allclose(fit.covariance, lmer["cov_beta"], rtol=1e-5)
    assert_allclose(fit.psi, lmer["psi"], rtol=1e-5)
    assert_allclose(fit.sigma2, lmer["sigma2"], rtol=1e-5)
    assert_allclose(-2 * fit.loglik, lmer["reml_criterion"], atol=1e-5)
    ml = fit_mixed(x, y, x[:, :2], g, reml=False)
    assert_allclose(-2 * ml.loglik, lmer["ml_deviance"], atol=1e-5)
    assert fit.converged and not fit.singular


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.3, 2.0, 300.0]))
def test_a_balanced_design_gives_the_analysis_of_variance(seed, sd):
    rng = np.random.default_rng(seed)
    y = 7 + sd * rng.normal(size=(6, 1)) + rng.normal(size=(6, 5))
    within, between = y.var(axis=1, ddof=1).mean(), 5 * y.mean(axis=1).var(ddof=1)
    ones = np.ones((30, 1))
    fit = fit_mixed(ones, y.ravel(), ones, np.repeat(np.arange(6), 5))
    assert fit.converged and fit.singular == (between < within)
    assert_allclose(fit.psi, [[max(between - within, 0) / 5]], rtol=1e-4, atol=1e-5)
    assert_allclose(fit.sigma2, within if between > within else y.var(ddof=1), rtol=1e-4)


def test_three_random_effects_maximise_the_normal_density(rng):
    g = rng.integers(12, size=60)
    x = with_intercept(rng.normal(size=60), rng.random(60) < 0.5)
    y = (x * rng.normal(1, 1, (12, 3))[g]).sum(axis=1) + rng.normal(size=60)
    fit = fit_mixed(x, y, x, g, reml=False)

    def deviance(theta):
        root = theta[4:].reshape(3, 3)
        covariance = x @ root @ root.T @ x.T * (g[:, None] == g) + theta[3] * np.eye(60)
        return -2 * stats.multivariate_normal.logpdf(y, x @ theta[:3], covariance)

    values, vectors = np.linalg.eigh(fit.psi)
    found = np.r_[fit.coef, fit.sigma2, (vectors * np.abs(values) ** 0.5).ravel()]
    assert_allclose(deviance(found), -2 * fit.loglik)
    assert np.abs(optimize.approx_fprime(found, deviance)).max() < 1e-3


def test_units_order_and_aliased_terms_change_nothing(data, rng):
    x, y, g = data
    fit, order = fit_mixed(x, y, x[:, :2], g), rng.permutation(len(y))
    other = with_intercept(1e9 + 100 * x[:, 1], np.full(len(y), 0.1), x[:, 2], 3 * x[:, 2])[order]
    moved = fit_mixed(other, 1e3 + 1e-3 * y[order], other[:, :2], 3 * g[order])
    assert moved.aliased.tolist() == [2, 4]
    assert_allclose(moved.coef[[1, 3]], fit.coef[1:] * [1e-5, 1e-3], rtol=1e-5)
    assert_allclose(moved.variances[[1, 3]], fit.variances[1:] * [1e-10, 1e-6], rtol=1e-5)
    assert_allclose(moved.psi[1, 1], fit.psi[1, 1] * 1e-10, rtol=1e-5)
    assert_allclose(moved.df[[0, 1, 3]], fit.df)


def test_degrees_of_freedom_follow_the_level_of_each_term(data, rng):
    x, y, g = data
    x = np.column_stack([x, x[:, 1] * x[:, 2], rng.normal(size=244)])
    assert fit_mixed(x, y, x[:, :1], g).df.tolist() == [35, 204, 35, 204, 204]
    assert fit_mixed(x, y, x[:, :2], g).df.tolist() == [35, 35, 35, 35, 204]
    assert fit_mixed(x[:, :3], y, x[:, :2], g).df.tolist() == [35, 36, 35]


def test_a_model_that_cannot_be_estimated_says_so(data):
    x, y, g = data
    with pytest.raises(ValueError, match="two clusters"):
        fit_mixed(x, y, x[:, :1], 0 * g)
    with pytest.raises(ValueError, match="more rows than random effects"):
        fit_mixed(x, y, x[:, :2], np.arange(len(y)) // 2)
    with pytest.raises(ValueError, match="exactly"):
        fit_mixed(x, 2 * x[:, 1], x[:, :1], g)
    assert not fit_mixed(x, np.sin(g), x[:, :1], g).converged
