import numpy as np
import pytest
import statsmodels.api as sm
from helpers import oracle, with_intercept
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import softmax

from simstudy.numerics.models.augmentation import augment
from simstudy.numerics.models.linear import fit_linear, fit_linear_within
from simstudy.numerics.models.logit import fit_logit, sample_levels


def predictors(rng, n):
    return with_intercept(rng.normal(size=n), rng.random(n) < 0.3, 50 + 10 * rng.normal(size=n))


def levels(rng, x, k):
    coef = np.vstack([np.zeros(4), rng.normal(size=(k - 1, 4)) * [0.3, 0.7, 0.7, 0.01]])
    return (x @ coef.T + rng.gumbel(size=(len(x), k))).argmax(axis=1).astype(float)


@pytest.mark.parametrize("n", [12, 300, 9000])
def test_linear_equals_statsmodels(n, rng):
    x = predictors(rng, n)
    y = x @ [1, 2, 0, -0.1] + rng.normal(size=n)
    both, expected = np.column_stack([y, x]), sm.OLS(y, x).fit()
    for fit in fit_linear(x, y), fit_linear_within(both.T @ both, n, 0, np.arange(1, 5)):
        assert_allclose(fit.coef, expected.params, rtol=1e-8)
        assert_allclose(fit.variances, expected.bse**2, rtol=1e-8)
        assert fit.df == expected.df_resid


def test_the_linear_draw_is_the_t_posterior(rng):
    x = predictors(rng, 12)
    y = rng.normal(size=12)
    fit, expected = fit_linear(x, y), sm.OLS(y, x).fit()
    betas, sigmas = map(np.array, zip(*(fit.draw(rng) for _ in range(20_000)), strict=True))
    for pivot in ((betas - expected.params) / expected.bse).T:
        assert stats.kstest(pivot, stats.t(8).cdf).pvalue > 1e-3
    assert stats.kstest(expected.ssr / sigmas**2, stats.chi2(8).cdf).pvalue > 1e-3


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize("n", [300, 9000])
def test_logit_equals_statsmodels(k, n, rng):
    x = predictors(rng, n)
    y = levels(rng, x, k)
    fit, expected = fit_logit(x, y, k), (sm.Logit if k == 2 else sm.MNLogit)(y, x).fit(disp=0)
    assert fit.converged
    assert_allclose(fit.coef.ravel(), expected.params.T.ravel(), rtol=1e-7)
    assert_allclose(fit.root @ fit.root.T, expected.cov_params(), rtol=1e-4, atol=1e-9)


def test_weights_count_as_repeated_rows(rng):
    x, weights = predictors(rng, 200), rng.integers(0, 4, 200)
    y = levels(rng, x, 3)
    fit, repeated = (
        fit_logit(x, y, 3, weights),
        fit_logit(x.repeat(weights, 0), y.repeat(weights), 3),
    )
    assert_allclose(fit.coef, repeated.coef, rtol=1e-8)
    assert_allclose(fit.variances, repeated.variances, rtol=1e-6)


@given(st.integers(0, 1000), st.sampled_from([0.01, 1.0, 100.0]), st.sampled_from([1e-10, 1e-4]))
def test_the_start_and_tolerance_do_not_move_the_maximum(seed, size, tolerance):
    rng = np.random.default_rng(seed)
    x = predictors(rng, 300)
    y = levels(rng, x, 3)
    cold = fit_logit(x, y, 3)
    warm = fit_logit(x, y, 3, start=size * rng.normal(size=(2, 4)), tolerance=tolerance)
    assert warm.converged
    assert (np.abs(warm.coef - cold.coef) < 1e-3 * np.sqrt(cold.variances)).all()


@given(st.integers(0, 1000), st.sampled_from([2, 4]), st.sampled_from([0.02, 0.3, 1.0]))
def test_a_start_from_another_tables_fit_does_not_move_the_maximum(seed, k, changed):
    rng = np.random.default_rng(seed)
    x = predictors(rng, 400)
    y = levels(rng, x, k)
    other = np.where(rng.random(400) < changed, x[:, 1] > 0, y)  # At worst, separated.
    cold, warm = fit_logit(x, y, k), fit_logit(x, y, k, start=fit_logit(x, other, k))
    assert warm.converged == cold.converged
    assert_allclose(warm.coef, cold.coef, atol=1e-7)
    assert_allclose(warm.variances, cold.variances, rtol=1e-4)


@pytest.mark.parametrize(
    "fit", [fit_linear, fit_logit, lambda x, y: fit_logit(x, y, start=[[0.1] * 5])]
)
def test_a_collinear_term_is_named_and_left_out(fit, rng):
    x = predictors(rng, 200)
    y = levels(rng, x, 2)
    result = fit(np.insert(x, 3, x[:, 1] - x[:, 2], axis=1), y)
    expected = (fit_linear if fit is fit_linear else fit_logit)(x, y)
    assert list(result.aliased) == [3]
    assert_allclose(result.coef.ravel(), np.insert(expected.coef.ravel(), 3, 0), rtol=1e-6)


@pytest.mark.parametrize("kind", ["complete", "one empty cell", "baseline cell"])
def test_separation_is_not_called_convergence(kind, rng):
    x = predictors(rng, 200)
    noise, dummy = rng.random(200) < 0.5, x[:, 2] > 0
    y = {"complete": x[:, 1] > 0, "one empty cell": noise & ~dummy, "baseline cell": noise & dummy}
    fit = fit_logit(x, y[kind])
    assert not fit.converged
    assert np.isfinite(fit.coef).all() and not len(fit.aliased)


@pytest.mark.parametrize("eta", [[0.0, 1.0, -2.0], [900.0, 901.0, -900.0], [-900.0, 1.0, 0.5]])
def test_levels_are_sampled_with_their_probabilities(eta, rng):
    n, p = 100_000, softmax([0, *eta])
    counts = np.bincount(sample_levels(np.ones((n, 1)), np.array(eta)[:, None], rng), minlength=4)
    assert not counts[p == 0].any()
    assert stats.chisquare(counts[p > 0], n * p[p > 0]).pvalue > 1e-3


@pytest.mark.parametrize(
    ("case", "labels"), [("three_levels", "ABC"), ("binary_separated", [0, 1])]
)
def test_augmentation_equals_mices(case, labels):
    data = oracle("pmm_augment")["augment"]
    x, expected = with_intercept(data["x"]["u"], data["x"]["d"]), data[case]
    seen = np.array([value is not None for value in expected["y"]])
    y = [labels.index(value) for value in expected["y"] if value is not None]
    longer, outcomes, weights = augment(x[seen], y, x[~seen], len(labels))
    added = expected["added"]
    assert_allclose(
        longer, np.vstack([x[seen], with_intercept(added["u"], added["d"])]), atol=1e-12
    )
    assert list(outcomes) == y + [labels.index(value) for value in added["y"]]
    assert_allclose(weights, [1] * len(y) + added["weight"])
    if "coef" in expected:
        fit = fit_logit(longer, outcomes, 2, weights)
        assert_allclose(fit.coef[0], expected["coef"], rtol=1e-5)
        assert_allclose(fit.root @ fit.root.T, expected["cov_unscaled"], rtol=1e-3)
