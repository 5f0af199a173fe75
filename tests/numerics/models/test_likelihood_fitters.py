import numpy as np
import pytest
import statsmodels.api as sm
from helpers import with_intercept
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.numdiff import approx_hess

from simstudy.numerics.models.cox import cox_loglik, cumulative_hazard, fit_cox
from simstudy.numerics.models.logit import fit_logit
from simstudy.numerics.models.ordinal import (
    cumulative_probabilities,
    fit_ordinal,
    ordinal_loglik,
    sample_ordinal,
)
from simstudy.numerics.models.poisson import fit_poisson

FITTERS = {
    "ordinal": lambda x, y, **more: fit_ordinal(x, np.minimum(y, 3), 4, **more),
    "poisson": fit_poisson,
    "cox": lambda x, y, **more: fit_cox(x[:, 1:], -y, np.minimum(y, 1), **more),
}


def counts(rng, n):
    x = with_intercept(rng.normal(size=n), rng.random(n) < 0.3, 5 + rng.normal(size=n))
    return x, rng.poisson(np.exp(x @ [1, 0.5, -0.5, -0.1])).astype(float)


@pytest.mark.parametrize(("k", "n"), [(3, 200), (5, 4500)])
def test_ordinal_equals_statsmodels(k, n, rng):
    x, y = counts(rng, n)
    y = np.minimum(y, k - 1)
    fit, model = fit_ordinal(x, y, k), OrderedModel(y, x[:, 1:], distr="logit")
    expected = model.fit(method="newton", disp=0)
    slopes, cuts = expected.params[:3], model.transform_threshold_params(expected.params)[1:-1]
    assert fit.converged
    assert_allclose(fit.coef, [*cuts, *slopes], atol=1e-5)
    assert ordinal_loglik(x, y, fit.coef) == pytest.approx(expected.llf)
    assert_allclose(
        cumulative_probabilities(x, fit.coef).T, expected.predict().cumsum(1)[:, :-1], atol=1e-5
    )

    def loglik(coef):
        return model.loglike([*coef[k - 1 :], coef[0], *np.log(np.diff(coef[: k - 1]))])

    covariance = np.linalg.inv(-approx_hess(fit.coef, loglik))
    assert_allclose(fit.root @ fit.root.T, covariance, rtol=1e-3, atol=1e-6)


def test_two_ordered_levels_are_logistic_regression(rng):
    x, y = counts(rng, 200)
    fit, expected = fit_ordinal(x, np.minimum(y, 1), 2), fit_logit(x, np.minimum(y, 1))
    assert_allclose(fit.coef * [-1, 1, 1, 1], expected.coef[0], rtol=1e-7)


def test_ordered_levels_are_sampled_with_their_probabilities(rng):
    n, cuts = 100_000, np.array([-1.0, 0.5, 2.0])
    drawn = sample_ordinal(with_intercept(np.full(n, 2.0)), np.append(cuts, 0.4), rng)
    expected = n * np.diff([0, *expit(cuts - 0.8), 1])
    assert stats.chisquare(np.bincount(drawn), expected).pvalue > 1e-3


@pytest.mark.parametrize("scale", [1, 100_000])
def test_poisson_equals_statsmodels(scale, rng):
    x, y = counts(rng, 300)
    fit, expected = fit_poisson(x, scale * y), sm.GLM(scale * y, x, sm.families.Poisson()).fit()
    assert fit.converged
    assert_allclose(fit.coef, expected.params, rtol=1e-7)
    assert_allclose(fit.root @ fit.root.T, expected.cov_params(), rtol=1e-4)


@pytest.mark.parametrize("decimals", [0, 1, 8])
def test_cox_equals_statsmodels_with_and_without_ties(decimals, rng):
    x = counts(rng, 200)[0][:, 1:]
    time = rng.exponential(np.exp(x @ [0.5, -1, 0.2])).round(decimals)
    event = (rng.random(200) < 0.7).astype(float)
    fit, expected = fit_cox(x, time, event), sm.PHReg(time, x, event, ties="efron").fit()
    assert fit.converged
    assert_allclose(fit.coef, expected.params, rtol=1e-7)
    assert_allclose(fit.root @ fit.root.T, expected.cov_params(), rtol=1e-4)
    assert cox_loglik(x, time, event, fit.coef) == pytest.approx(expected.llf)
    at_risk = (time[:, None] <= time) @ np.exp(x @ fit.coef)
    breslow = (time[:, None] >= time) @ (event / at_risk)
    assert_allclose(cumulative_hazard(x @ fit.coef, time, event), breslow)


@pytest.mark.parametrize("name", ["ordinal", "poisson"])
def test_weights_count_as_repeated_rows(name, rng):
    (x, y), weights = counts(rng, 200), rng.integers(0, 4, 200)
    fit = FITTERS[name](x, y, weights=weights)
    repeated = FITTERS[name](x.repeat(weights, 0), y.repeat(weights))
    assert_allclose(fit.coef, repeated.coef, rtol=1e-7)
    assert_allclose(fit.variances, repeated.variances, rtol=1e-4)


def test_cox_weights_count_as_repeated_rows_under_breslows_ties(rng):
    x, time, weights = rng.normal(size=(80, 2)), rng.random(80), rng.integers(0, 4, 80)
    fit = fit_cox(x, time, np.ones(80), weights)
    expected = sm.PHReg(time.repeat(weights), x.repeat(weights, 0), ties="breslow").fit()
    assert_allclose(fit.coef, expected.params, rtol=1e-7)
    assert_allclose(fit.variances, expected.bse**2, rtol=1e-4)


@given(st.sampled_from(list(FITTERS)), st.integers(0, 1000), st.sampled_from([0.01, 1.0, 300.0]))
def test_the_start_and_the_origin_do_not_move_the_slopes(name, seed, size):
    rng = np.random.default_rng(seed)
    x, y = counts(rng, 300)
    cold = FITTERS[name](x, y)
    start = cold.coef + size * rng.normal(size=len(cold.coef))
    warm = FITTERS[name](x + np.array([0, 2000, 0, 0]), y, start=start, tolerance=1e-4)
    assert warm.converged
    assert (np.abs(warm.coef - cold.coef) < 1e-3 * np.sqrt(cold.variances))[-3:].all()


@pytest.mark.parametrize("name", FITTERS)
@pytest.mark.parametrize("constant", [False, True])
def test_a_collinear_term_is_named_and_left_out(name, constant, rng):
    x, y = counts(rng, 200)
    fit = FITTERS[name](np.insert(x, 3, 0.1 if constant else x[:, 1] - x[:, 2], axis=1), y)
    assert list(fit.aliased) == [2 if name == "cox" else 3]
    assert_allclose(fit.coef, np.insert(FITTERS[name](x, y).coef, -1, 0), rtol=1e-6)


@pytest.mark.parametrize("name", FITTERS)
def test_separation_is_not_called_convergence(name, rng):
    x, y = counts(rng, 200)
    fit = FITTERS[name](x, y * (1 - x[:, 2]))
    assert not fit.converged
    assert np.isfinite(fit.coef).all() and not len(fit.aliased)
