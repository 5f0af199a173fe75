"""Blocks, and multivariate predictive mean matching."""

import numpy as np
import pytest
from helpers import categorical, impute, mixed_table, with_intercept
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import expit, softmax
from simstudy.methods._donors.matching import DonorsInSpace
from simstudy.methods.mpmm import Mpmm, canonical_variates
from simstudy.methods.pmm import Pmm
from statsmodels.multivariate.cancorr import CanCorr

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import with_derived
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Regression

seeds, variates = st.integers(0, 10_000), st.sampled_from(["first", "all"])


def numbers(**columns):
    return Table(tuple(map(Column, columns)), np.column_stack(list(columns.values())))


def lacking(table, rows, *names):
    return table.without(np.outer(rows, np.isin(table.names, names)))


def rows_of(values):
    return set(map(tuple, values))


@given(seed=seeds, n=st.integers(3, 80), variates=variates, tied=st.booleans())
def test_every_imputed_row_of_a_whole_block_is_an_observed_row(seed, n, variates, tied):
    rng = np.random.default_rng(seed)
    x = rng.integers(2, size=(n, 2)) if tied else rng.normal(size=(n, 2))
    shares = np.exp(rng.normal(size=(n, 3)) + x[:, :1])
    parts = 100 * shares / shares.sum(axis=1, keepdims=True)
    columns = (*map(Column, "uvabc"), categorical("largest", Kind.NOMINAL, 3), Column("one"))
    table = Table(columns, np.column_stack([x, parts, parts.argmax(axis=1), np.ones(n)]))
    gone = np.append([False, True], rng.random(n - 2) < 0.5)
    table = lacking(table, gone, "a", "b", "c", "largest", "one")
    for values in impute(table, 2, seed, method="mpmm", variates=variates):
        assert rows_of(values[gone, 2:]) <= rows_of(values[~gone, 2:])
        np.testing.assert_allclose(values[:, 2:5].sum(axis=1), 100)


@given(seed=seeds, j=st.integers(0, 4), variates=variates)
def test_a_block_of_one_column_is_pmm(seed, j, variates):
    table = mixed_table(np.random.default_rng(seed), 60, 0)
    table = lacking(table, np.arange(60) < 20, table.names[j])
    assume(variates == "first" or len(table.columns[j].levels) <= 2)
    block = impute(table, 2, seed, method="mpmm", variates=variates)
    assert np.array_equal(list(block), list(impute(table, 2, seed, method="pmm")))


def test_all_variates_of_one_nominal_column_recover_its_levels_as_the_true_model_does(rng):
    x = rng.normal(size=(1500, 2))
    eta = 3 * x @ [[1, -0.5, -0.5], [0, 0.87, -0.87]]
    y = (eta + rng.gumbel(size=eta.shape)).argmax(axis=1)
    columns = Column("u"), Column("v"), categorical("y", Kind.NOMINAL, 3)
    table = lacking(Table(columns, np.column_stack([x, y])), np.arange(1500) < 600, "y")
    first, every = (
        (impute(table, 5, method="mpmm", variates=variates).filled[2] == y[:600]).mean()
        for variates in ("first", "all")
    )
    best = softmax(eta, axis=1)[np.arange(600), y[:600]].mean()
    assert every == pytest.approx(best, abs=0.04) and first < best - 0.1


@given(seed=seeds)
def test_a_column_and_its_copy_get_the_donors_of_pmm(seed):
    u, v, noise = np.random.default_rng(seed).normal(size=(3, 60))
    x, y = with_intercept(u, v), (3 * u + v + noise)[20:]

    def regression(outcome):
        made = Regression(Column("y"), outcome, 0, ["Intercept", "u", "v"], Record())
        made.x_obs, made.x_mis = x[20:], x[:20]
        return made

    expected = Pmm().fit(regression(y))(np.random.default_rng(seed))
    for block in ([y], [y, -2 * y]):
        donors = Mpmm().fit_block(regression(np.column_stack(block)))
        assert np.array_equal(y[donors(np.random.default_rng(seed))], expected)


@given(
    seed=seeds,
    order=st.permutations(range(4)),
    scale=st.lists(st.sampled_from([1e-9, -1, 1, 1e9]), min_size=4, max_size=4),
    variates=variates,
)
def test_the_order_and_units_of_the_columns_do_not_matter(seed, order, scale, variates):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(70, 3))
    y = x @ rng.normal(size=(3, 3)) + rng.normal(size=(70, 3))
    y = np.column_stack([y, y.sum(axis=1)])
    y[:25] = np.nan

    def imputed(block):
        table = Table(tuple(map(Column, "uvwabcd")), np.column_stack([x, block]))
        return next(iter(impute(table, 1, seed, method="mpmm", variates=variates)))[:, 3:]

    def changed(block):
        return (block[:, order] + 50) * scale

    np.testing.assert_allclose(imputed(changed(y)), changed(imputed(y)))


def test_canonical_variates_match_statsmodels(rng):
    x = rng.normal(size=(200, 3))
    y = x[:, :2] @ rng.normal(size=(2, 4)) + rng.normal(size=(200, 4))
    ours = canonical_variates(np.column_stack([np.ones(200), x]), y)
    theirs = (y - y.mean(axis=0)) @ CanCorr(y, x).y_cancoef
    np.testing.assert_allclose(np.abs(ours @ theirs), np.eye(3), atol=1e-9)


def test_donors_in_space_are_the_nearest_with_ties_broken_at_random(rng):
    points = np.array([[0, 0], [1, 1], [1, 1], [1, 1], [1, 1], [0.2, -3], [5, 5]], dtype=float)
    chosen = DonorsInSpace(points.T).match(np.zeros((2, 6000)), 3, rng)
    shares = np.bincount(chosen, minlength=7) / 6000
    np.testing.assert_allclose(shares, [1 / 3, *[1 / 6] * 4, 0, 0], atol=0.025)


def test_all_variates_balance_a_predictor_that_the_first_ignores(rng):
    u, v, e1, e2 = rng.normal(size=(4, 4000))
    table = lacking(
        numbers(u=u, v=v, a=9 * u + e1, b=v + e2), v + rng.logistic(size=4000) > 0, *"ab"
    )
    wanted = v[table.gaps[3]].mean()
    first, every = (impute(table, 5, method="mpmm", variates=k).filled[3] for k in ("first", "all"))
    assert every.mean() == pytest.approx(wanted, abs=0.15)
    assert first.mean() < wanted - 0.6


def test_several_patterns_keep_the_covariances_and_copy_each_pattern_whole(rng):
    z = rng.normal(size=(4000, 1)) + 0.7 * rng.normal(size=(4000, 4))
    patterns = np.array(
        [[0, 0, 0, 0], [0, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 1, 1, 1]], bool
    )
    which = rng.integers(1, 5, 4000) * (z[:, 0] + rng.logistic(size=4000) > 0)
    table = Table(tuple(map(Column, "xabc")), z).without(patterns[which])
    (values,) = impute(table, method="mpmm", maxit=5)
    np.testing.assert_allclose(np.cov(values.T), np.cov(z.T), atol=0.12)
    np.testing.assert_allclose(values.mean(axis=0), z.mean(axis=0), atol=0.07)
    for k, pattern in enumerate(patterns[1:], start=1):
        assert rows_of(values[which == k][:, pattern]) <= rows_of(table.values[:, pattern])


@given(seed=seeds, n=st.integers(2, 40), share=st.floats(0, 0.8), variates=variates)
def test_any_patterns_among_columns_of_every_kind(seed, n, share, variates):
    rng = np.random.default_rng(seed)
    mixed = mixed_table(rng, n, share)
    table = Table((*mixed.columns, Column("x")), np.column_stack([mixed.values, rng.random(n)]))
    (values,) = impute(table, 1, seed, method="mpmm", maxit=2, variates=variates)
    for j in table.gaps:
        assert np.isin(values[:, j], table.observed(j)).all()


def test_a_block_among_other_equations(rng):
    x, e1, e2, e3 = rng.normal(size=(4, 1500))
    table = numbers(a=x + e1, y=x + e1 + e3, x=x, b=x + e1 + np.abs(e2))
    gone, record = np.arange(1500) < 500, Record(tracing=True)
    table = lacking(lacking(table, gone, "a", "b"), rng.random(1500) < 0.3, "y")
    (values,) = impute(table, 1, 0, record, method="norm", blocks=[["b", "a"]])
    assert rows_of(values[gone][:, [0, 3]]) <= rows_of(values[~gone][:, [0, 3]])
    assert not np.isin(values[table.gaps[1], 1], table.observed(1)).any()
    assert np.corrcoef(values[gone, :2].T)[0, 1] == pytest.approx((2 / 3) ** 0.5, abs=0.06)
    assert {name: t.shape for name, t in record.traces.items()} == dict.fromkeys("ayb", (1, 10, 2))


def test_a_derived_square_enters_the_variate(rng):
    x, noise = rng.normal(size=(2, 2000))
    table = with_derived(numbers(y=x * x + 0.3 * noise, x=x), {"square": "x**2"})
    (values,) = impute(lacking(table, np.arange(2000) < 800, "x", "square"), method="mpmm")
    assert np.array_equal(values[:, 2], values[:, 1] ** 2)
    assert np.corrcoef(values[:800, 0], values[:800, 2])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("gaps", "settings", "message"),
    [
        (["a", "b", "ab"], {}, "pattern that lacks a, b has no donor"),
        (["", "", "abx"], {}, "no predictor for the rows that lack a, b, x"),
        (["", "", "ab"], {"predictors": {"a": ["b"], "b": []}}, "no predictor"),
        (["", "", "ab"], {"blocks": [["a", "c"]]}, "Unknown column 'c'"),
        (["", "", "ab"], {"blocks": [["a", "b"], ["b", "x"]]}, "b is in two blocks"),
        (["", "", "ab"], {"blocks": [["a", "b"]], "columns": {"a": "norm"}}, "norm cannot impute"),
        (["", "", "ab"], {"blocks": [["a", "b"]], "columns": {"a": "mpmm"}, "donors": 1}, "same"),
    ],
)
def test_mistakes(gaps, settings, message, rng):
    missing = np.tile([[name in row for name in "abx"] for row in gaps], (5, 1))
    table = Table(tuple(map(Column, "abx")), rng.normal(size=(15, 3))).without(missing)
    with pytest.raises(UserError, match=message):
        impute(table, method="mpmm", **settings)


@pytest.mark.parametrize("both_missing", [0, 0.2])
def test_where_the_square_is_observed_x_is_a_root_with_the_true_chance(rng, both_missing):
    n, m = 4000, 10
    x, w = rng.normal(size=(2, n))
    y = x + x**2 + w + rng.normal(size=n)
    both = rng.random(n) < both_missing
    alone = ~both & (rng.random(n) < expit(y - 2))
    table = lacking(lacking(numbers(y=y, w=w, x=x, xx=x**2), both, "x", "xx"), alone, "x")
    completed = np.array([*impute(with_derived(table, {"xx": "x**2"}), m, method="mpmm")])
    assert completed[..., 2] ** 2 == pytest.approx(completed[..., 3])
    chance = expit(2 * np.abs(x) * (y - w - x**2))[alone]
    share = (completed[:, alone, 2] > 0).mean(axis=0)
    assert share.mean() == pytest.approx(chance.mean(), abs=0.03)
    assert np.mean((share - chance) ** 2) < 1.3 * np.mean(chance * (1 - chance)) / m
