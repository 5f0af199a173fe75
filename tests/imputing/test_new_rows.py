"""`ignore`, `transform` and `simstudy.Imputer`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.compose import make_column_transformer
from sklearn.impute import KNNImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import parametrize_with_checks

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore:The method leaves out")


class Line:
    def impute_column(self, y_obs, x_obs, x_mis, rng):
        return rng.choice(y_obs, len(x_mis))


def people(rng, n):
    x = rng.normal(size=n)
    data = pd.DataFrame({"x": x, "y": 2 * x + 0.3 * rng.normal(size=n)})
    data["g"] = np.where(x + 0.3 * rng.normal(size=n) > 0, "high", "low")
    data["count"] = rng.poisson(5, n)
    return data


def with_gaps(data, rng):
    return data.assign(**{c: data[c].mask(rng.random(len(data)) < 0.2) for c in ("y", "g")})


@pytest.mark.parametrize("method", [None, "mpmm", "cart", Line, KNNImputer])
def test_ignored_rows_inform_no_model(rng, method):
    data, ignore = with_gaps(people(rng, 150), rng), np.arange(150) >= 100
    other = data.assign(y=data.y + 50 * ignore, x=data.x * (1 + ignore))
    a, b = (
        simstudy.impute(d, method, 1, 3 if method != KNNImputer else None, 1, ignore=ignore)
        for d in (data, other)
    )
    assert_frame_equal(a.complete()[:100], b.complete()[:100], check_exact=True)
    assert a.complete().notna().all(axis=None)


def test_new_rows_keep_their_index_order_and_dtypes(rng):
    imp = simstudy.impute(with_gaps(people(rng, 300), rng), m=3, seed=1)
    full = people(rng, 100).set_axis(list(map("row {}".format, range(100))))[
        ["count", "g", "y", "x"]
    ]
    new = with_gaps(full, rng).astype({"count": "Int64", "g": "category", "y": "float32"})
    new.iloc[:5, 0] = pd.NA  # It was complete in the old rows.
    filled = imp.transform(new)
    assert filled.m == 3 and filled.columns.imputed["count"] == 5
    for table in filled:
        assert table.notna().all(axis=None)
        assert_frame_equal(table.mask(new.isna()), new)
        assert (table.y - full.y)[new.y.isna()].std() < 0.7
    assert_frame_equal(filled.long(), pickle.loads(pickle.dumps(imp)).transform(new).long())


def test_one_new_row_with_nothing_in_a_column(rng):
    imp = simstudy.impute(people(rng, 200), m=2, seed=1, derived={"square": "y**2"})
    row = imp.transform(
        pd.DataFrame({"x": [2.0], "y": [None], "g": [np.nan], "count": [3]})
    ).complete()
    assert row.g[0] == "high" and row.y[0] > 2 and row.square[0] == row.y[0] ** 2


def test_a_new_level_is_kept_and_predicts_as_a_gap(rng):
    imp = simstudy.impute(with_gaps(people(rng, 200), rng), m=2, seed=1)
    new = people(rng, 5).assign(y=np.nan)
    with pytest.warns(UserWarning, match="No model has seen the level middle of g"):
        table = imp.transform(new.assign(g="middle")).complete()
    assert (table.g == "middle").all() and table.y.equals(
        imp.transform(new.assign(g=None)).complete().y
    )


def test_mistakes(rng):
    data = with_gaps(people(rng, 50), rng)
    with pytest.raises(ValueError, match="they lack x and have z too"):
        simstudy.impute(data, m=1).transform(data.rename(columns={"x": "z"}))
    with pytest.raises(ValueError, match="cmi cannot impute rows that inform no model"):
        simstudy.impute(data, "cmi", ignore=data.x > 0)
    with pytest.raises(ValueError, match="ignore must be boolean, with 50 rows"):
        simstudy.impute(data, ignore=[1, 2])
    with pytest.raises(ValueError, match="ignore leaves no row"):
        simstudy.impute(data, ignore=data.x < 99)


@parametrize_with_checks([simstudy.Imputer()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_a_cross_validated_pipeline_with_text(rng):
    full = people(rng, 200)
    encode = make_column_transformer((OneHotEncoder(), ["g"]), remainder="passthrough")
    pipeline = make_pipeline(simstudy.Imputer(), encode, LinearRegression())
    assert cross_val_score(pipeline, with_gaps(full, rng), full.y, cv=3).min() > 0.9
