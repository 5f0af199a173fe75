import numpy as np
import pandas as pd
import pytest
from helpers import oracle
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simstudy

COLUMNS = [
    "estimate",
    "se",
    "df",
    "ci_low",
    "ci_high",
    "p_value",
    "ubar",
    "b",
    "riv",
    "lambda",
    "fmi",
]


@pytest.mark.parametrize("case", oracle("pool_scalar")["cases"], ids=lambda case: case["name"])
def test_pooling_equals_mices(case):
    pooled = simstudy.pool(case["estimates"], case["variances"], dfcom=float(case["dfcom"]))
    assert list(pooled.columns) == COLUMNS
    for name in COLUMNS:
        assert pooled[name].item() == pytest.approx(float(case["expected"][name]), rel=1e-9, abs=0)


def test_without_dfcom_the_df_is_rubins_old_one():
    pooled = simstudy.pool([1.0, 2.0, 3.0], [4.0, 4.0, 4.0])
    assert pooled["df"].item() == pytest.approx((3 - 1) * (1 + 4 / (4 / 3)) ** 2)


def test_one_imputation_keeps_its_complete_data_inference():
    row = simstudy.pool([1.0], [4.0], dfcom=9).iloc[0]
    assert (row["se"], row["df"]) == (2, 9)
    assert row["ci_high"] == pytest.approx(1 + 2 * stats.t.ppf(0.975, 9))
    assert np.isnan(row["fmi"])


@given(st.integers(0, 1000), st.integers(2, 30), st.floats(1e-6, 1e6), st.floats(1, 1e4))
def test_parameters_pool_separately_and_in_any_units(seed, m, unit, dfcom):
    rng = np.random.default_rng(seed)
    q, u = rng.normal(size=(m, 3)), rng.random((m, 3))
    together = simstudy.pool(q, u, dfcom).iloc[1]
    alone = simstudy.pool(unit * q[::-1, 1], unit**2 * u[::-1, 1], dfcom).iloc[0]
    assert alone[["df", "fmi"]].tolist() == pytest.approx(together[["df", "fmi"]].tolist())
    assert alone["se"] == pytest.approx(unit * together["se"])
    assert 0 < alone["df"] < dfcom and 0 < alone["fmi"] < 1


def test_data_frames_are_matched_by_name():
    q = pd.DataFrame({"a": [1.0, 1.0], "b": [2.0, 2.0]})
    pooled = simstudy.pool(q, pd.DataFrame({"b": [9.0, 9.0], "a": [4.0, 4.0]}))
    assert pooled["se"].to_dict() == {"a": 2, "b": 3}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1]), "shape"),
        (([], []), "shape"),
        (([1, np.nan], [1, 1]), "finite"),
        (([1, 2], [1, -1]), "negative"),
        (([1, 2], [1, 1], 0), "dfcom"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        simstudy.pool(*arguments)
