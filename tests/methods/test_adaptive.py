"""`adaptive`: its parts against plain formulas, what it finds, and what it never imputes."""

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import categorical, impute, mixed_table, with_intercept
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit, logit
from simstudy.methods.adaptive import Adaptive, fits
from simstudy.methods.adaptive.donors import Donors

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Regression

samples = given(seed=st.integers(0, 10_000), n=st.integers(8, 300), slope=st.floats(-2, 2))
few = settings(max_examples=10)


def table_of(y, *xs, column=None, gaps=None):
    """The first third of y is missing, unless `gaps` says otherwise."""
    gaps = np.arange(len(y)) < len(y) // 3 if gaps is None else gaps
    columns = (column or Column("y"), *(Column(f"x{j + 1}") for j in range(len(xs))))
    return Table(columns, np.column_stack([np.where(gaps, np.nan, y), *xs]))


def imputed(table, m=10, seed=0, **settings):
    record = Record()
    return impute(table, m, seed, record, method="adaptive", **settings).filled[0], record.events


def test_the_weighted_fit_and_its_leverages_are_statsmodels(rng):
    x, y, w = (
        with_intercept(rng.normal(size=(60, 3))),
        rng.normal(size=60),
        rng.exponential(size=60),
    )
    terms = np.ascontiguousarray(x.T)
    root = fits.weighted_root(terms, w)
    (coef,), (residuals,) = fits.regress(terms, w, root, y[None])
    theirs = sm.OLS(y * w**0.5, x * w[:, None] ** 0.5).fit()
    assert_allclose(coef, theirs.params)
    expected = (y - x @ theirs.params) / np.sqrt(1 - theirs.get_influence().hat_matrix_diag)
    assert_allclose(fits.unshrunk(terms, w, root, residuals), expected)


def test_a_term_enters_just_when_its_robust_score_statistic_passes_the_threshold(rng):
    (x, e), w = rng.normal(size=(2, 200)), rng.exponential(size=200)
    design = with_intercept(x)
    r, c = (sm.WLS(v, design, w).fit().resid for v in (x + x**2 / 3 + e, x**2))
    statistic = 200 - sm.OLS(np.ones(200), w * r * c).fit().ssr  # Wooldridge's regression.
    arguments = np.ascontiguousarray(design.T), x[None] ** 2, w, r[None]
    assert list(fits.forward(*arguments, np.array([0.999 * statistic]), 3)) == [0]
    assert list(fits.forward(*arguments, np.array([1.001 * statistic]), 3)) == []


def test_donors_are_the_neighbours_and_are_drawn_by_weight(rng):
    means, weights = rng.permutation(100) * 1.0, rng.exponential(size=100)
    drawn = Donors(means, np.full(40_000, 49.5)).draw(weights, rng, local=True)
    chances = weights * (np.abs(means - 49.5) < 10)  # 100^0.65 is 20.
    assert_allclose(np.bincount(drawn, minlength=100) / 40_000, chances / chances.sum(), atol=0.007)
    tied = Donors(np.zeros(100), np.zeros(5000)).draw(np.ones(100), rng, local=True)
    assert len(set(tied)) == 100


@pytest.mark.parametrize(
    ("truth", "choice"),
    [
        (lambda a, b, e: np.exp(a + e / 2), "the log scale"),
        (lambda a, b, e: a + b + e, "its own scale"),
        (lambda a, b, e: 10 + a * b + e / 2, "the product of x1 and x2"),
        (lambda a, b, e: a + np.sin(2 * b) + e / 2, "a curve in x2"),
        (lambda a, b, e: a + np.exp(b / 2) * e, "a spread that changes with the predictors"),
        (lambda a, b, e: expit(a + e), "a scale with a floor and a ceiling"),
    ],
)
def test_it_reports_the_true_shape_and_imputes_from_it(truth, choice, rng):
    a, b, e = rng.normal(size=(3, 1800))
    values, events = imputed(table_of(truth(a, b, e), a, b), m=20)
    assert events[f"y: chose {choice}"] > 10
    # Each row's value has a uniform rank among draws from the true model, so a tenth are extreme.
    ranks = (truth(a[:600], b[:600], rng.normal(size=(200, 1, 600))) < values).mean(axis=0)
    assert np.mean(np.abs(ranks - 0.5) > 0.45) == pytest.approx(0.11, abs=0.04)


@pytest.mark.parametrize(("kind", "k"), [(Kind.BINARY, 2), (Kind.ORDINAL, 4), (Kind.NOMINAL, 3)])
def test_a_product_is_found_for_levels(kind, k, rng):
    a, b = rng.normal(size=(2, 1500))
    y = np.digitize(2 * a * b + rng.logistic(size=1500), np.linspace(-2, 2, k + 1)[1:-1])
    table, sign = table_of(y, a, b, column=categorical("y", kind, k)), np.sign(a * b)
    expected = np.mean(y * sign)
    assert np.mean(imputed(table)[0] * sign[:500]) == pytest.approx(expected, abs=0.07 * (k - 1))
    assert np.mean(imputed(table, without="terms")[0] * sign[:500]) < expected / 3


@pytest.mark.parametrize(("kind", "k"), [(Kind.BINARY, 2), (Kind.ORDINAL, 3), (Kind.NOMINAL, 3)])
def test_an_offset_is_added_to_the_logit_of_the_top_level(kind, k, rng):
    n = 6000
    regression = Regression(categorical("y", kind, k), np.arange(n) % float(k), k, ["1"], Record())
    regression.x_obs = regression.x_mis = np.ones((n, 1))
    regression.scales = lambda: np.array([[0, 1, -np.inf, np.inf]])
    regression.offset = np.outer([0, 0, 1], np.ones(n)) if kind is Kind.NOMINAL else np.ones(n)
    share = np.mean(Adaptive().fit(regression)(rng) == k - 1)
    assert share == pytest.approx(expit(logit(1 / k) + 1), abs=0.03)


@pytest.mark.parametrize(
    ("recorded", "holds"),
    [
        (np.exp, lambda y: y > 0),
        (lambda z: -np.exp(z), lambda y: y < 0),
        (lambda z: np.floor(np.exp(z)), lambda y: (y >= 0) & (y == np.rint(y))),
        (lambda z: np.rint(40 * z) / 4, lambda y: np.isclose(4 * y, np.rint(4 * y))),
        (lambda z: z.clip(min=0), lambda y: y >= 0),
        (np.sinh, np.isfinite),
    ],
)
@few
@samples
def test_values_keep_the_support_and_are_never_wild(recorded, holds, seed, n, slope):
    x, e = np.random.default_rng(seed).normal(size=(2, n))
    y = recorded(slope * x + e)
    x[0] *= 30  # A recipient far beyond the observed rows.
    table = table_of(y, x)
    values, seen = imputed(table, 3, seed)[0], table.observed(0)
    assert holds(values).all()
    assert np.abs(values - seen.mean()).max() <= 10 * np.ptp(seen) + 1e-9


@pytest.mark.parametrize(
    "recorded", [lambda z: 100 * expit(z), lambda z: z.clip(-1, 1), lambda z: np.rint(z).clip(1, 5)]
)
def test_evident_bounds_hold_for_far_recipients(recorded, rng):
    x, e = rng.normal(size=(2, 600))
    table = table_of(recorded(x + e), x, gaps=np.abs(x) > 1.2)
    values, seen = imputed(table)[0], table.observed(0)
    assert seen.min() <= values.min() and values.max() <= seen.max()


def test_a_point_mass_has_its_own_predictors(rng):
    a, b, e = rng.normal(size=(3, 3000))
    y = np.where(rng.random(3000) < expit(2 * b), 40.0, 38 + 4 * a + e)
    values = imputed(table_of(y, a, b))[0]
    for rows in (b[:1000] > 0, b[:1000] < 0):
        assert np.mean(values[:, rows] == 40) == pytest.approx(
            expit(2 * b[:1000][rows]).mean(), abs=0.05
        )


@pytest.mark.parametrize("recorded", [np.positive, np.exp, expit, lambda z: np.floor(np.exp(z))])
@pytest.mark.parametrize("unit", [1e-9, 2.54, 1e9])
def test_nothing_depends_on_units(recorded, unit, rng):
    a, b, e = rng.normal(size=(3, 400))
    y = recorded((a + a * b + e) / 2)
    scaled = imputed(table_of(unit * y, 1000 + a / 7, b * unit), 4)[0]
    assert_allclose(scaled / unit, imputed(table_of(y, a, b), 4)[0], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("n", "p", "event"),
    [
        (12, 2, "too few observed values to learn the shape, so imputed by pmm"),
        (30, 100, "too few observed values to learn the shape, so imputed by pmm"),
        (30, 2, "too few observed values to look for curves and products"),
    ],
)
def test_too_little_data_is_reported(n, p, event, rng):
    assert f"y: {event}" in imputed(table_of(*rng.normal(size=(p + 1, n))), 2)[1]


def test_one_square_is_found_among_a_hundred_predictors(rng):
    x = rng.normal(size=(100, 900))
    events = imputed(table_of(x[0] + x[76] ** 2 + rng.normal(size=900), *x), 3)[1]
    assert events["y: chose a curve in x77"] == 3


@pytest.mark.slow
def test_chains_do_not_run_away(rng):
    a, b, e = rng.normal(size=(3, 200))
    values = np.column_stack([a, a**2 + b / 4, np.exp(a * b), a**3 + a * b + e / 4])
    table = Table(tuple(map(Column, "abcd")), values).without(rng.random((200, 4)) < 0.4)
    for j, filled in impute(table, 2, method="adaptive", maxit=60).filled.items():
        assert np.abs(filled).mean() < 3 * np.abs(values[:, j]).mean()


@pytest.mark.parametrize("n", [15, 30, 200])
def test_every_kind_of_column_is_imputed_in_one_table(n, rng):
    table = mixed_table(rng, n)
    for j, filled in impute(table, 2, method="adaptive", maxit=2).filled.items():
        assert not table.columns[j].categorical or np.isin(filled, table.observed(j)).all()
