from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import TESTS, oracle
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

import simstudy
from simstudy.amputation.probabilities import normal_shift

ORACLE = oracle("ampute")
DATA = pd.DataFrame(ORACLE["data"])
SHAPES = ["right", "left", "mid", "tail"]


def details(data=DATA, patterns=ORACLE["pattern"], **settings):
    return simstudy.ampute(data, patterns=patterns, seed=1, details=True, **settings).probabilities


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("MAR", {}),
        ("MNAR", {"mechanism": "mnar"}),
        ("MAR_std_false", {"standardise": False}),
        ("weights_0_2_minus1", {"weights": [0, 2, -1]}),
        ("weights_0_2_minus1", {"weights": {"b": 2, "c": -1}, "patterns": "a"}),
    ],
)
def test_scores_equal_mices(name, settings):
    assert details(**settings)["score"].tolist() == pytest.approx(ORACLE["scores"][name], abs=1e-12)


@pytest.mark.parametrize("case", ORACLE["continuous_on_MAR_scores"])
def test_shift_and_probabilities_equal_mices(case):
    shape, prop, theirs = case["type"].lower(), case["prop"], np.array(case["mice_probabilities"])
    assert normal_shift(shape, prop) == pytest.approx(case["exact_normal_shift"], abs=1e-6)
    given_shift = details(shape=shape, prop=prop, shift=case["mice_shift"])["probability"]
    assert given_shift.tolist() == pytest.approx(theirs, abs=1e-12)
    moved = expit(np.log(theirs / (1 - theirs)) - case["mice_shift"] + case["exact_normal_shift"])
    calibrated = details(shape=shape, prop=prop, calibration="normal")["probability"]
    assert calibrated.tolist() == pytest.approx(moved, abs=1e-6)


@pytest.mark.parametrize("case", ORACLE["discrete_on_MAR_scores"])
@pytest.mark.filterwarnings("ignore:These odds")
def test_odds_groups_equal_mices(case):
    found = details(prop=case["prop"], odds=case["odds"])
    assert found["group"].tolist() == case["group"]
    assert found["probability"].tolist() == pytest.approx(case["probabilities"])


def test_odds_that_need_a_probability_above_1_warn():
    with pytest.warns(UserWarning, match="hold up to prop=0.625"):
        details(prop=0.8, odds=[1, 4])


def test_a_share_of_cells_is_exact(rng):
    case, n = ORACLE["by_cells"], 40_000
    settings = {"patterns": case["patterns"], "freq": case["freq"], "by": "cells"}
    found = simstudy.ampute(rng.normal(size=(n, 3)), case["prop"], seed=1, details=True, **settings)
    assert found.probabilities["probability"].mean() == pytest.approx(0.2 * 3 / 1.75)
    assert np.isnan(found.data).mean() == pytest.approx(0.2, abs=4 * 0.3 / np.sqrt(n))
    with pytest.raises(ValueError, match=r"largest reachable share is 0\.5833"):
        simstudy.ampute(DATA, 0.6, **settings)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", ["lognormal", "binary"])
def test_prop_is_hit_on_any_scores(kind, shape, rng):
    n = 50_000
    x = rng.lognormal(size=n) if kind == "lognormal" else rng.random(n) < 0.3
    data = pd.DataFrame({"x": x, "y": 0.0})
    missing = simstudy.ampute(data, 0.3, shape=shape, patterns="y", seed=2)["y"].isna()
    assert missing.mean() == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / n))
    high = x >= np.sort(x)[-500]
    assert (missing[high].mean() > 0.3) == (shape in ("right", "tail"))


def test_each_mechanism_depends_on_what_it_should(rng):
    data = pd.DataFrame(rng.normal(size=(10_000, 2)), columns=["x", "y"])
    for mechanism, drives in (("mcar", []), ("mar", ["x"]), ("mnar", ["y"])):
        missing = simstudy.ampute(data, 0.4, mechanism, patterns="y", seed=3)["y"].isna()
        assert data.columns[data.corrwith(missing).abs() > 0.04].tolist() == drives


def test_a_logistic_model_for_each_column(rng):
    data = pd.DataFrame(rng.normal(size=(20_000, 3)), columns=["x", "y", "z"])
    models = {"y": {"Intercept": -1, "abs(x)": 0.5}, "z": {"x": 2}}
    found = simstudy.ampute(data, 0.2, logistic=models, seed=1, details=True)
    p = found.probabilities.pivot(columns="pattern", values="probability")
    assert p["y"].tolist() == pytest.approx(expit(0.5 * data["x"].abs() - 1).tolist())
    assert p["z"].mean() == pytest.approx(0.2)
    both = found.data[["y", "z"]].isna().all(axis=1).mean()
    assert both == pytest.approx((p["y"] * p["z"]).mean(), abs=0.008)
    assert [axis.get_title() for axis in found.plot().axes] == ["y", "z"]


@pytest.mark.slow
def test_sparse_binary_columns():
    data = pd.read_csv(TESTS / "cases/ampute_sparse.csv")
    rare = data.columns.drop("arm")
    patterns = [list(p) for size in (1, 2) for p in combinations(rare, size)]
    weights = [{name: 1 for name in rare if name not in pattern} for pattern in patterns]
    shares = []
    for seed in range(200):
        gaps = simstudy.ampute(data, 0.3, patterns=patterns, weights=weights, seed=seed).isna()
        assert not gaps["arm"].any()
        shares.append(gaps.any(axis=1).mean())
    assert np.mean(shares) == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / (200 * 40)))
    p = details(data, "b1", weights={"arm[treated]": 1})["probability"]
    assert p[data["arm"] == "treated"].min() > p[data["arm"] == "control"].max()


def test_dtypes_and_index_come_back():
    n = 60
    data = pd.DataFrame(
        {
            "float": np.arange(n, dtype="float32"),
            "integer": 2**60 + np.arange(n),
            "flag": np.arange(n) % 2 == 0,
            "text": ["a", "b", "c"] * 20,
            "grade": pd.Categorical(["low", "high"] * 30, ["low", "mid", "high"], ordered=True),
            "date": pd.date_range("2020-01-01", periods=n, tz="UTC"),
            "nullable": pd.array(range(n), "Int8"),
            "arrow": pd.array(range(n), "int64[pyarrow]"),
        }
    ).set_axis(pd.Index(["r"] * n, name="row"))
    before = data.copy()
    result = simstudy.ampute(data, 0.5, "mnar", patterns=[list(data)], seed=1)
    pd.testing.assert_frame_equal(data, before)
    assert dict(result.dtypes) == dict(data.dtypes) | {"integer": "Int64", "flag": "boolean"}
    kept = result.notna().all(axis=1).to_numpy()
    assert 10 < kept.sum() < 50
    assert result[~kept].isna().all(axis=None)
    pd.testing.assert_frame_equal(result[kept].astype(data.dtypes), data[kept])


@given(
    st.integers(1, 30),
    st.integers(0, 99),
    st.floats(0, 1),
    st.sampled_from(SHAPES),
    st.sampled_from(["mar", "mnar"]),
)
def test_any_table_keeps_its_values_and_expects_prop_in_any_units(n, seed, prop, shape, mechanism):
    data = np.random.default_rng(seed).poisson(1, (n, 3))
    found, rescaled = (
        simstudy.ampute(x, prop, mechanism, shape, seed=seed, details=True)
        for x in (data, data * [1024, 1, 2**-20])
    )
    gaps = np.isnan(found.data)
    assert np.array_equal(found.data[~gaps], data[~gaps])
    assert gaps.sum(axis=1).max() <= 1
    assert found.probabilities["probability"].mean() == pytest.approx(prop, abs=1e-9)
    assert np.array_equal(gaps, np.isnan(rescaled.data))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"patterns": "a", "weights": {"a": 1}}, "weight on a .* contradicts MAR"),
        ({"patterns": "a", "weights": {"b": 1}, "mechanism": "mnar"}, "on b contradict MNAR"),
        ({"weights": {"b": 1}, "mechanism": "mcar"}, "on b contradicts MCAR"),
        ({"patterns": "d"}, "column 'd'"),
        ({"patterns": [0, 1]}, "all 3 columns"),
        ({"patterns": [1, 1, 1]}, "deletes nothing"),
        ({"freq": [1, 2]}, "freq needs 3 numbers"),
        ({"prop": 30}, "prop"),
        ({"shape": "up"}, "shape"),
        ({"odds": [1, 2], "shape": "mid"}, "shape has no effect with odds"),
        ({"patterns": "a", "weights": {"log(c)": 1}}, "not finite"),
    ],
)
def test_mistakes(settings, message):
    with pytest.raises(ValueError, match=message):
        simstudy.ampute(DATA, **settings)
