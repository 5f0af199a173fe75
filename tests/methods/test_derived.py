"""Derived columns under each method, and the polynomial combination."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import impute
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import impute_then_derive, spread_gaps, with_derived
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Table


def table_of(derived, missing, **columns):
    table = Table(tuple(map(Column, columns)), np.column_stack(list(columns.values())))
    table = with_derived(table, derived)
    gaps = np.column_stack([missing.get(name, np.zeros(len(table), bool)) for name in table.names])
    return table.without(spread_gaps(table.columns, gaps))


def body(rng, n=60):
    height, weight, age = rng.normal([1.7, 75, 50], [0.1, 8, 9], (n, 3)).T
    missing = {name: rng.random(n) < 0.25 for name in ("height", "weight", "age")}
    derived = {"excess": "max(bmi - 25, 0)", "bmi": "weight / height^2"}
    return table_of(derived, missing, height=height, weight=weight, age=age, z=rng.random(n))


def identities_hold(values):
    height, weight, _, _, excess, bmi = values.T
    return np.allclose(bmi, weight / height**2) and np.allclose(excess, (bmi - 25).clip(0))


@pytest.mark.parametrize("method", ["chained", "passive", "itt", "norm", "mpmm", "tti"])
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_identities_hold_except_under_tti(method, seed):
    for values in impute(body(np.random.default_rng(seed)), 2, seed, method=method, maxit=2):
        assert identities_hold(values) == (method != "tti")


def test_any_imputer_can_be_followed_by_deriving(rng):
    for values in impute_then_derive(body(rng), lambda table: impute(table, 2, method="tti")):
        assert identities_hold(values)


@pytest.mark.parametrize(("method", "slope"), [("passive", 1), ("tti", 1), ("itt", 0)])
def test_whether_a_square_predicts_other_columns(method, slope, rng):
    (x, noise), rows = rng.normal(size=(2, 3000)), np.arange(3000)
    table = table_of({"s": "x**2"}, {"x": rows < 30, "y": rows >= 2000}, x=x, y=x * x + noise)
    (imputed,) = impute(table, method=method, default="norm").filled[1]
    assert np.polyfit(x[2000:] ** 2, imputed, 1)[0] == pytest.approx(slope, abs=0.15)


def test_a_derived_value_that_is_observed_without_its_source_is_kept_and_counted(rng):
    table, record = body(rng), Record()
    values, row = table.values.copy(), table.gaps[0][0]
    values[row, 5] = 99
    table = with_derived(Table(table.columns, values), {})
    (completed,) = impute(table, 1, 0, record, method="chained")
    assert completed[row, 4:].tolist() == [74, 99]
    assert record.events["bmi: observed without a source, so kept and not derived"] == 1


@pytest.mark.parametrize(
    ("derived", "message"),
    [
        ({"s": "heigth**2"}, "Unknown column 'heigth' in 'heigth..2'. Did you mean 'height'"),
        ({"s": "t + 1", "t": "2 * s"}, "circular: (s from t from s|t from s from t)"),
        ({"height": "height + 1"}, "circular: height from height"),
        ({"s": "log(-height)"}, "not finite for some observed values"),
        ({"s": "2 + 2"}, "uses no column"),
        ({"s": "__import__('pathlib').Path('ran').touch()"}, "Cannot read"),
        ({"s": "open('ran', 'w')"}, "Unknown function 'open'"),
        ({"s": "height.tofile('ran')"}, "Unknown function"),
        ({"s": "(height).__class__"}, "Cannot read"),
        ({"s": "[height for height in height]"}, "Cannot read"),
        ({"s": "(lambda: height)()"}, "Cannot read"),
        ({"s": "height * 9**9**9**9"}, "not finite"),
    ],
)
def test_bad_definitions(derived, message, rng):
    with pytest.raises(UserError, match=message):
        with_derived(body(rng), derived)
    assert not Path("ran").exists()


def test_expressions_take_any_name_and_survive_pickling():
    expression = pickle.loads(pickle.dumps(Expression("`a b` * Solar.R^2 - 1e-1 * (class > 2)")))
    assert expression({"a b": 2.0, "Solar.R": 3.0, "class": 5.0}) == 17.9


def test_a_derived_column_takes_no_method_and_must_stay_finite(rng):
    with pytest.raises(UserError, match="bmi is derived"):
        impute(body(rng), method="chained", columns={"bmi": "norm"})
    x, y = rng.exponential(size=(2, 200))
    with pytest.raises(UserError, match=r"log\(x\) is not finite at some imputed values"):
        impute(table_of({"l": "log(x)"}, {"x": np.arange(200) < 80}, x=x, y=y), method="norm")


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10_000),
    linear=st.floats(-2, 2),
    square=st.sampled_from([-2, -1, -0.5, 0.5, 1, 2]),
    origin=st.sampled_from([0, 2000]),
)
def test_pc_recovers_the_mean_for_convex_and_concave_parabolas(seed, linear, square, origin):
    x, noise = np.random.default_rng(seed).normal(size=(2, 5000))
    y, gone = linear * x + square * x * x + noise, np.arange(5000) < 2000
    completed = impute(table_of({"s": "x**2"}, {"x": gone}, x=x + origin, y=y), 3, method="pc")
    assert np.array_equal(completed.filled[2], completed.filled[0] ** 2)
    imputed = completed.filled[0] - origin
    assert imputed.mean() == pytest.approx(x[gone].mean(), abs=4 * (1 / 2000 + 1 / 3000) ** 0.5)
    slopes = np.polyfit(imputed.ravel(), np.tile(y[gone], 3), 2)[:2]
    np.testing.assert_allclose(slopes, [square, linear], atol=0.25)


def test_pc_beside_other_predictors(rng):
    z, e, noise = rng.normal(size=(3, 6000))
    x, gone = 0.6 * z + 0.8 * e, np.arange(6000) < 2400
    y = x - x * x + z + noise
    table = table_of({"s": "x**2"}, {"x": gone}, z=z, x=x, y=y)
    with pytest.raises(UserError, match="`outcome` to name one of the predictors of x: z, y"):
        impute(table, method="pc")
    (values,) = impute(table, method="pc", outcome="y")
    slopes = np.linalg.lstsq(np.column_stack([values[:, [0, 1, 3]], np.ones(6000)]), y)[0]
    np.testing.assert_allclose(slopes, [1, 1, -1, 0], atol=0.1)


def test_pc_needs_the_square_declared(rng):
    (x, y), gone = rng.normal(size=(2, 50)), np.arange(50) < 9
    with pytest.raises(UserError, match=r"needs s declared as derived: x\*\*2"):
        impute(table_of({}, {"x": gone, "s": gone}, x=x, s=x * x, y=y), method="pc", outcome="y")
