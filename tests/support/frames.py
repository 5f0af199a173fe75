"""Data frames for the tests of `simstudy.impute`, and what holds for every one of them."""

import numpy as np
import pandas as pd
from helpers import ROOT, TESTS
from pandas.api.types import infer_dtype

import simstudy

AIRQUALITY = ROOT / "docs/data/airquality.csv"


def case(name, **options):
    return pd.read_csv(TESTS / "cases" / f"{name}.csv", **options)


def survey(n=150, seed=0):
    """Correlated columns of each kind. Only `age` is complete."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(n, 1)) + rng.normal(size=(n, 6))
    frame = pd.DataFrame(
        {
            "age": 50 + 8 * z[:, 0],
            "weight": 75 + 7 * z[:, 1],
            "height": 1.7 + 0.05 * z[:, 2],
            "smoker": np.where(z[:, 3] > 0.5, "yes", "no"),
            "region": np.array(["south", "east", "north"])[np.digitize(z[:, 4], [-0.7, 0.7])],
            "health": pd.cut(z[:, 5], [-99, -1, 1, 99], labels=["poor", "fair", "good"]),
        }
    )
    return frame.mask((rng.random(frame.shape) < 0.2) & (frame.columns != "age"))


def imputed(frame, method=None, m=3, seed=1, unfilled=(), **arguments):
    """`simstudy.impute`, having checked that only the gaps change, and that they are filled."""
    before = frame.copy(deep=True)
    imp = simstudy.impute(frame, method, m, seed=seed, **arguments)
    pd.testing.assert_frame_equal(frame, before, check_exact=True)
    assert len(imp) == m
    for table in imp:
        pd.testing.assert_index_equal(table.index, frame.index, exact=True)
        pd.testing.assert_series_equal(table.dtypes, frame.dtypes)
        for name in frame:
            old, new, seen = frame[name], table[name], frame[name].notna().to_numpy()
            pd.testing.assert_series_equal(new[seen], old[seen], check_exact=True)
            assert new.isna().sum() == (old.isna().sum() if name in unfilled else 0), name
            if old.dtype.kind == "f":
                assert np.isfinite(new.dropna().to_numpy(float)).all()
            elif old.dtype.kind not in "iumM" and infer_dtype(old) != "floating":
                assert set(map(str, new.dropna())) == set(map(str, old.dropna()))
    return imp


def drawn(imp, name):
    """The m × gaps values that were imputed in a column."""
    gaps = imp.data[name].isna().to_numpy()
    return np.array([table[name].to_numpy()[gaps] for table in imp])
