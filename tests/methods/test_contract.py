"""What every imputer owes its callers, on ordinary and on awkward tables."""

import numpy as np
import pytest
from helpers import categorical, impute, mixed_table
from hypothesis import given
from hypothesis import strategies as st

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

each_method = pytest.mark.parametrize("method", ["cmi", "chained", "pmm"])


@each_method
@given(seed=st.integers(0, 10_000), n=st.integers(2, 60), share=st.floats(0, 0.9))
def test_gaps_get_observed_values_and_nothing_else_changes(method, seed, n, share):
    table = mixed_table(np.random.default_rng(seed), n, share)
    seen = ~np.isnan(table.values)
    for values in impute(table, 2, seed, method=method, maxit=4):
        assert (values[seen] == table.values[seen]).all()
        for j in table.gaps:
            assert np.isin(values[:, j], table.observed(j)).all()


@each_method
def test_the_seed_decides_and_tracing_does_not(method, rng):
    table, record = mixed_table(rng, 80), Record(tracing=True)
    first = impute(table, 3, 1, method=method, maxit=4)
    traced = impute(table, 3, 1, record, method=method, maxit=4)
    assert np.array_equal(list(first), list(traced))
    assert not np.array_equal(list(first), list(impute(table, 3, 2, method=method, maxit=4)))
    assert not np.array_equal(*list(first)[:2])
    assert set(record.traces) == set(table.names)
    trace = record.traces["skewed"]
    assert trace.shape == (3, 4, 2)
    np.testing.assert_allclose(trace[:, -1].T, [first.filled[1].mean(1), first.filled[1].std(1)])


@pytest.mark.parametrize("method", ["cmi", "norm", "pmm"])
def test_units_do_not_matter(method, rng):
    values = rng.normal(size=(90, 1)) + rng.normal(size=(90, 3))
    values[rng.random(values.shape) < 0.2] = np.nan
    columns, scale, shift = tuple(map(Column, "abc")), [1e-9, 1, 1e9], [0, -5, 1.6e12]
    (plain,) = impute(Table(columns, values), method=method)
    (scaled,) = impute(Table(columns, values * scale + shift), method=method)
    np.testing.assert_allclose((scaled - shift) / scale, plain, atol=1e-6)


@pytest.mark.parametrize("method", ["cmi", "norm", "pmm"])
def test_a_collinear_predictor_is_dropped_by_name(method, rng):
    x, record = rng.normal(size=200), Record()
    y = x + 0.2 * rng.normal(size=200)
    table = Table(tuple(map(Column, ["x", "copy", "y"])), np.column_stack([x, 2 * x + 1, y]))
    missing = np.outer(np.arange(200) < 60, [False, False, True])
    completed = impute(table.without(missing), 1, 0, record, method=method)
    assert list(record.events) == ["y: dropped collinear predictor copy"]
    assert np.corrcoef(completed.filled[2][0], x[:60])[0, 1] > 0.85


@pytest.mark.parametrize("method", ["cmi", "norm"])
def test_more_columns_than_rows(method, rng):
    values, record = rng.normal(size=(15, 25)), Record()
    table = Table(tuple(Column(f"v{j}") for j in range(25)), values)
    completed = impute(table.without(rng.random(values.shape) < 0.1), 3, 0, record, method=method)
    assert np.abs(list(completed)).max() < 10
    assert any("too few observed values, dropped v" in event for event in record.events)


@each_method
def test_constant_and_empty_columns(method, rng):
    columns, record = (Column("x"), categorical("site", Kind.NOMINAL, 3)), Record()
    values = np.column_stack([rng.normal(size=20), np.tile([2, np.nan], 10)])
    assert (impute(Table(columns, values), 2, 0, record, method=method).filled[1] == 2).all()
    assert list(record.events) == ["site: constant, so filled with its one value"]
    values[:, 1] = np.nan
    with pytest.raises(ValueError, match="site has no observed value"):
        impute(Table(columns, values), method=method)


@pytest.mark.parametrize("method", ["cmi", "logreg"])
def test_separation(method, rng):
    dose = rng.normal(size=120)
    values = np.column_stack([dose, np.where(np.arange(120) < 30, np.nan, dose > 0)])
    table = Table((Column("dose"), categorical("event", Kind.BINARY, 2)), values)
    assert (impute(table, 50, method=method).filled[1] == (dose[:30] > 0)).mean() > 0.85


@pytest.mark.parametrize("method", ["cmi", "norm"])
@pytest.mark.parametrize("predictors", [{"y": ["b"]}, [[0, 1, 0], [1, 0, 1], [0, 1, 0]]])
def test_only_the_chosen_predictors_are_used(method, predictors, rng):
    a, b = rng.normal(size=(2, 2000))
    y = np.where(np.arange(2000) < 900, np.nan, a + b)
    table = Table(tuple(map(Column, "aby")), np.column_stack([a, b, y]))
    (imputed,) = impute(table, method=method, predictors=predictors).filled[2]
    assert abs(np.corrcoef(imputed, a[:900])[0, 1]) < 4 / np.sqrt(900)
    assert np.corrcoef(imputed, b[:900])[0, 1] == pytest.approx(0.5**0.5, abs=0.08)
