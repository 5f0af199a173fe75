"""The workshop's catalogue: supports, refusals, and the fits of the parametric families."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import impute, with_intercept
from hypothesis import given, settings
from hypothesis import strategies as st
from simstudy.methods._families import likelihood as _likelihood
from simstudy.methods._families.support import are_counts
from simstudy.methods.boot_mi import pool_samples
from simstudy.methods.negbin import Negbin
from simstudy.methods.pmm_weighted import left_out
from simstudy.methods.poisson import Poisson
from simstudy.methods.zip import Zip

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Column, Table
from simstudy.imputers.protocols import Regression
from simstudy.numerics.models.linear import fit_linear

samples = given(seed=st.integers(0, 10_000), n=st.integers(8, 80), slope=st.floats(-2, 2))
few = settings(max_examples=12)


def counts(z):
    return np.floor(np.exp(z.clip(max=5)))


def sample(seed, n, slope, recorded):
    x, e = np.random.default_rng(seed).normal(size=(2, n))
    y = recorded(slope * x + e)
    x[0] *= 30  # A recipient far beyond the observed rows.
    return Table((Column("x"), Column("y")), np.column_stack([x, y])).without(
        np.outer(np.arange(n) < n // 3, [False, True])
    )


SUPPORTS = [
    *(({"method": m}, counts, are_counts) for m in ("poisson", "negbin", "zip", "zinb")),
    ({"method": "cmi", "counts": ["y"], "maxit": 5}, counts, are_counts),
    (
        {"method": "gamlss_zibi", "trials": 4},
        lambda z: counts(z).clip(max=4),
        lambda y: are_counts(y) & (y <= 4),
    ),
    ({"method": "gamlss_ga"}, np.exp, lambda y: y > 0),
    ({"method": "norm_transform", "transform": "box_cox"}, np.exp, lambda y: y > 0),
    ({"method": "norm_transform", "transform": "sqrt"}, np.exp, lambda y: y > 0),
    ({"method": "two_part"}, lambda z: z.clip(min=0), lambda y: y >= 0),
    ({"method": "truncated", "lower": -1, "upper": 1}, np.tanh, lambda y: np.abs(y) <= 1),
    *(
        ({"method": f"gamlss_{family}", "splines": 2}, np.sinh, np.isfinite)
        for family in ("no", "tf", "jsu")
    ),
]


@pytest.mark.parametrize(("spec", "recorded", "holds"), SUPPORTS)
@few
@samples
def test_values_lie_in_the_support_and_are_never_wild(spec, recorded, holds, seed, n, slope):
    table = sample(seed, n, slope, recorded)
    values, seen = impute(table, 3, seed, **spec).filled[1], table.observed(1)
    assert holds(values).all()
    assert np.abs(values - seen.mean()).max() <= 11 * np.ptp(seen)


@pytest.mark.parametrize(
    "spec",
    [{"method": "tobit", "column": "y", "above": 1}, {"method": "cmi", "censored": {"y": 1}}],
)
@few
@samples
def test_censored_values_are_redrawn_beyond_their_limit(spec, seed, n, slope):
    table = sample(seed, n + 20, slope, lambda z: z.clip(max=1))
    y = table.values[:, 1]
    for values in impute(table, 2, seed, maxit=5, **spec):
        assert (values[y == 1, 1] > 1).all() and (values[y < 1, 1] == y[y < 1]).all()


@few
@samples
def test_rounded_values_are_redrawn_within_their_interval(seed, n, slope):
    table = sample(seed, n + 20, slope, lambda z: np.rint(2 * z) / 2)
    y = table.values[:, 1]
    for values in impute(table, 2, seed, method="rounded", column="y", width=0.5):
        moved = np.abs(values[:, 1] - y)[~np.isnan(y)]
        assert moved.min() > 0 and moved.max() < 0.25


@pytest.mark.parametrize(
    ("method", "values", "instead"),
    [
        ("poisson", [1, -2, 3], "pmm"),
        ("zinb", [1, 2.5, 3], "pmm"),
        ("gamlss_ga", [1, 0, 3], "two_part"),
        ("norm_transform", [1, -1, 3], "pmm"),
        ("truncated", [1, -1, 3], "pmm"),
        ("norm", ["a", "b", "c"], "polyreg"),
        ("logreg", [0.1, 0.2, 0.3], "pmm"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_refusal_names_the_column_and_a_method_that_does_it(method, values, instead):
    frame = pd.DataFrame({"x": np.arange(20.0), "dose": [*values, None] * 5})
    with pytest.raises(ValueError, match=f"{method} cannot impute dose.*dose={instead} would do"):
        simstudy.impute(frame, method)
    assert simstudy.impute(frame, instead).complete(0).notna().all(axis=None)


@pytest.mark.parametrize(
    ("family", "peer"),
    [
        (Poisson(), sm.Poisson),
        (Negbin(), sm.NegativeBinomial),
        (Zip(), lambda y, x: sm.ZeroInflatedPoisson(y, x, x)),
    ],
)
def test_the_drawn_coefficients_have_statsmodels_mean_and_spread(family, peer, rng):
    x = with_intercept(rng.normal(size=3000))
    y = rng.negative_binomial(3, 3 / (3 + np.exp(x @ [1, 0.5]))) * (rng.random(3000) < 0.8) * 1.0
    regression = Regression(Column("y"), y, 0, ["Intercept", "x"], Record())
    regression.x_obs, regression.x_mis = x, with_intercept([0.0, 1.0])
    draw = family.fit_parameters(regression, x, y, y)
    drawn = np.diff(np.log([draw(rng)[0] for _ in range(800)]), prepend=0)
    with warnings.catch_warnings(action="ignore"):
        fit = peer(y, x).fit(disp=0, maxiter=200)
    at = [fit.model.exog_names.index(name) for name in ("const", "x1")]
    np.testing.assert_allclose((drawn.mean(0) - fit.params[at]) / fit.bse[at], 0, atol=4 / 800**0.5)
    np.testing.assert_allclose(drawn.std(0), fit.bse[at], rtol=4 / 1600**0.5)


def test_a_fit_that_does_not_converge_is_counted_and_donors_stand_in(monkeypatch):
    monkeypatch.setattr(_likelihood.Likelihood, "fit", lambda self, start: None)
    table, record = sample(0, 60, 1, counts), Record()
    assert np.isin(impute(table, 3, 0, record, method="negbin").filled[1], table.observed(1)).all()
    assert record.events == {"y: fit did not converge, so imputed by pmm": 1}


def test_splines_follow_a_curve(rng):
    x, e = rng.normal(size=(2, 900))
    y = np.where(np.arange(900) < 300, np.nan, np.abs(x) + 0.2 * e)
    table = Table((Column("x"), Column("y")), np.column_stack([x, y]))
    line, curve = (impute(table, method="gamlss_no", splines=k).filled[1][0] for k in (1, 5))
    assert np.corrcoef(line, np.abs(x[:300]))[0, 1] < 0.3
    assert np.corrcoef(curve, np.abs(x[:300]))[0, 1] > 0.9


def test_leaving_a_donor_out_equals_a_refit(rng):
    x, y, w = with_intercept(rng.normal(size=9)), rng.normal(size=9), rng.integers(1, 4, 9)
    ours = left_out(fit_linear(x.repeat(w, 0), y.repeat(w)), x, y, w)
    theirs = [sm.WLS(y, x, w * (np.arange(9) != i)).fit().params for i in range(9)]
    np.testing.assert_allclose(ours, theirs)


def test_boot_mi_finds_the_variance_between_samples(rng):
    estimates = rng.normal(size=(200, 1, 500)) + rng.normal(size=(200, 2, 500))
    _, variance, df = pool_samples(estimates, Record())
    # The variance of the grand mean, given the data, is added to the sampling variance of 1.
    assert variance.mean() == pytest.approx(
        1 + 1 / 200 + 1 / 400, abs=4 * variance.std() / 500**0.5
    )
    assert 2 / np.median(df) == pytest.approx(variance.var(), rel=0.25)
