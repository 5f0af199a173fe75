"""`marginals`, `order` and `only_if` of `cmi`."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import impute, with_intercept
from numpy.testing import assert_allclose
from scipy import stats
from simstudy.methods.cmi.marginals import code_marginal
from simstudy.scenarios.plasmode.suite import TABLES

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

XY = Column("x"), Column("y")


def with_gaps(x, y, missing):
    return Table(XY, np.column_stack([x, np.where(missing, np.nan, y)]))


@pytest.mark.parametrize(("marginal", "back"), [("normal", np.positive), ("lognormal", np.log)])
def test_a_normal_marginal_gives_the_linear_models_predictive_distribution(marginal, back, rng):
    """Beyond the observed values too, where the empirical marginal cannot go."""
    x, m = np.append(rng.normal(size=40), 4.0), 400
    y = x + rng.normal(size=41) / 2
    table = with_gaps(x, y if marginal == "normal" else np.exp(y), x == 4)
    at = sm.OLS(y[:40], with_intercept(x[:40])).fit().get_prediction([[1, 4.0]])
    predictive = stats.t(38, at.predicted_mean[0], at.se_obs[0])

    def p_value(**settings):
        drawn = impute(table, m, method="cmi", maxit=10, **settings).filled[1]
        return stats.kstest(back(drawn.ravel()), predictive.cdf).pvalue

    assert p_value(marginals={"y": marginal}) > 0.001 > p_value()


def test_the_kernel_marginal_is_scipys_and_maps_back(rng):
    x = np.append(rng.normal(size=200), rng.normal(6, 1, 100))
    coding = code_marginal(Column("x"), x, "kernel")
    z = coding.parts[0].lower
    h = sm.nonparametric.bandwidths.bw_silverman(x)
    density = stats.gaussian_kde(x, h / x.std(ddof=1))
    assert_allclose(stats.norm.cdf(z), [density.integrate_box_1d(-np.inf, v) for v in x], atol=5e-4)
    assert_allclose(coding.decode(z[None]), x, atol=1e-9)


def test_poisson_cut_points():
    coding = code_marginal(Column("k"), np.array([0, 1, 5, np.nan]), "poisson")
    (part,), f = coding.parts, np.exp(-2) * np.cumsum([1, 2, 2, 4 / 3, 2 / 3, 4 / 15])
    assert_allclose(stats.norm.cdf(part.lower), [0, f[0], f[4], 0])
    assert_allclose(stats.norm.cdf(part.upper), [f[0], f[1], f[5], 1])
    assert list(coding.decode(stats.norm.ppf([[0, *(f[:4] + 1e-6)]]))) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("marginal", "truth"),
    [
        ("kernel", stats.lognorm(1)),
        ("gamma", stats.gamma(0.7, scale=30)),
        ("poisson", stats.poisson(3)),
        ("negbin", stats.nbinom(2, 0.2)),
    ],
)
def test_a_gaussian_copula_is_recovered(marginal, truth, rng):
    """Given x, an imputed y has the true conditional distribution."""
    x, noise = rng.normal(size=(2, 6000))
    missing = np.arange(6000) < 600
    table = with_gaps(x, truth.ppf(stats.norm.cdf(0.8 * x + 0.6 * noise)), missing)

    def p_value(**settings):
        (y,) = impute(table, method="cmi", maxit=30, **settings).filled[1]
        below = y - 1 if marginal in ("poisson", "negbin") else y
        ends = stats.norm.cdf(stats.norm.ppf(truth.cdf([below, y])), 0.8 * x[missing], 0.6)
        return stats.kstest(rng.uniform(*ends), "uniform").pvalue

    assert p_value(marginals={"y": marginal}) > 0.001
    assert p_value(marginals={"y": marginal}, predictors={"y": [], "x": []}) < 0.001


def test_a_point_mass_stays_and_its_amounts_are_new_and_positive(rng):
    x = rng.normal(size=900)
    y = np.where(np.arange(900) < 300, np.nan, (x > 0) * rng.lognormal(size=900))
    table = Table((XY[0], Column("y", Kind.SEMICONTINUOUS)), np.column_stack([x, y]))
    (drawn,) = impute(table, method="cmi", maxit=50, marginals={"y": "kernel"}).filled[1]
    assert np.mean((drawn > 0) == (x[:300] > 0)) > 0.9 and drawn.min() == 0
    assert not np.isin(drawn[drawn > 0], y).any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"marginals": {"y": "lognormal"}}, "takes positive numbers, and y has the value 0"),
        ({"marginals": {"y": "poisson"}}, "rules out the value 90. Try negbin"),
        ({"marginals": {"y": "negbin"}, "counts": ["y"]}, "both counts and marginals"),
        ({"marginals": {"z": "kernel"}}, "Unknown column 'z'"),
        ({"order": ["z"]}, "Unknown column 'z'"),
    ],
)
def test_mistakes(settings, message):
    y = np.array([0, 1, 2] * 30 + [90, np.nan])
    with pytest.raises(ValueError, match=message):
        impute(with_gaps(np.arange(92), y, False), method="cmi", **settings)


def test_a_marginal_for_a_complete_column_is_named(rng):
    table, record = with_gaps(*rng.normal(size=(2, 30)), np.arange(30) < 5), Record()
    impute(table, record=record, method="cmi", maxit=1, marginals={"x": "kernel"})
    assert list(record.warnings) == ["x: marginals has no effect, as the column is complete"]


def test_order_is_a_table_with_its_columns_in_that_order(rng):
    values = rng.normal(size=(60, 1)) + rng.normal(size=(60, 3))
    values[rng.random((60, 3)) < 0.2] = np.nan
    settings = {"method": "cmi", "maxit": 5, "predictors": {"b": ["y"]}}
    ordered = impute(Table(tuple(map(Column, "aby")), values), order=["y"], **settings)
    moved = impute(Table(tuple(map(Column, "yab")), values[:, [2, 0, 1]]), **settings)
    assert_allclose(next(iter(ordered))[:, [2, 0, 1]], next(iter(moved)))


@pytest.mark.parametrize(("order", "expected"), [([], 0), (["y"], 1 / 3)])
def test_a_cut_link_means_independence_given_the_earlier_columns(order, expected, rng):
    """a and b are independent, and each has the squared correlation 1/3 with y."""
    a, b, noise = rng.normal(size=(3, 4000))
    values = np.column_stack([a, b, a + b + noise])
    values[:1000] = np.nan
    table = Table(tuple(map(Column, "aby")), values)
    filled = impute(table, method="cmi", maxit=30, order=order, predictors={"b": order}).filled
    assert np.corrcoef(filled[0], filled[1])[0, 1] == pytest.approx(expected, abs=4 / 1000**0.5)


@pytest.mark.parametrize("unasked", [np.nan, 0])
def test_a_skipped_question_is_modelled_in_the_rows_that_were_asked(unasked, rng):
    """Its gate is incomplete, and what is recorded for the others has no influence."""
    x, noise = rng.normal(size=(2, 4000))
    smoker = x + rng.logistic(size=4000) > 0
    full = pd.DataFrame({"x": x, "smoker": 1.0 * smoker})
    full["amount"] = np.where(smoker, 20 + 2 * x + noise, unasked)
    data = full.mask(rng.random(full.shape) < [0, 0.2, 0.3])
    (table,) = simstudy.impute(
        data, "cmi", 1, 40, 1, only_if={"amount": "smoker == 1"}, bounds={"amount": (0, 40)}
    )
    drawn = table[data.amount.isna() & (table.smoker == 1)]
    fit = sm.OLS(drawn.amount, with_intercept(drawn.x)).fit()
    assert (abs(fit.params - [20, 2]) < 6 * fit.bse).all()
    assert fit.scale == pytest.approx(1, abs=0.3)
    assert table.amount[data.amount.isna() & (table.smoker == 0)].isna().all()
    assert table.smoker.mean() == pytest.approx(smoker.mean(), abs=0.02)


def test_a_gate_that_varies_among_those_asked_stays_a_predictor(rng):
    age = rng.normal(40, 15, 1500)
    data = pd.DataFrame({"age": age, "pay": np.where(age > 18, rng.normal(age, 3), np.nan)})
    data.loc[:300, "pay"] = np.nan
    (table,) = simstudy.impute(data, "cmi", 1, 30, 1, only_if={"pay": "age > 18"})
    assert table[:300].corr().loc["age", "pay"] > 0.9


@pytest.mark.filterwarnings("ignore:Column ttme looks like a label")
def test_a_strong_factor_keeps_its_effect_as_dummies_and_not_in_latent_form(rng):
    """The limit that docs/methods.md states. The mean of 16 tables errs by about 0.2 SE."""
    real = TABLES["modechoice"]
    complete = real.load()
    full = sm.OLS.from_formula(real.formula, complete).fit()
    modes = full.params.filter(like="mode").index

    def shrinkage(**options):
        fits = []
        for _ in range(16):
            cost = complete["log_cost"].mask(rng.random(len(complete)) < 0.3)
            (table,) = simstudy.impute(
                complete.assign(log_cost=cost), "cmi", m=1, seed=rng, options=options
            )
            fits.append(sm.OLS.from_formula(real.formula, table).fit().params)
        return ((full.params.abs() - pd.DataFrame(fits).mean().abs()) / full.bse)[modes]

    assert shrinkage().abs().max() < 1
    assert shrinkage(condition=False).min() > 4
