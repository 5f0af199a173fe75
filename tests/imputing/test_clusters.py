"""`cluster=`: what chained equations do around the two-level methods."""

import warnings

import numpy as np
import pandas as pd
import pytest
from simstudy.methods._resampling.samples import resample_table

import simstudy
from simstudy.data.table import Column, Table


def schools(rng, count=40, size=10):
    school = rng.permutation(np.arange(count).repeat(size))
    w, b = rng.normal(size=(2, count))
    x = rng.normal(size=len(school))
    y = 0.5 * x + 0.3 * w[school] + b[school] + rng.normal(size=len(school))
    return pd.DataFrame({"school": school, "x": x, "w": w[school], "y": y})


def between_share(table):
    return table.groupby("school").y.transform("mean").var() / table.y.var()


@pytest.mark.parametrize("label", [int, "school {}".format])
def test_the_clustering_is_kept_and_its_loss_is_noticed(rng, label):
    full = schools(rng, 200).assign(school=lambda d: d.school.map(label))
    data = full.assign(y=full.y.mask(rng.random(len(full)) < 0.4))
    imp = simstudy.impute(data, cluster="school", m=3, seed=1)
    assert imp.columns.method["y"] == "pmm_2l"
    assert np.mean([between_share(t) for t in imp]) == pytest.approx(between_share(full), abs=0.04)
    with pytest.warns(UserWarning, match="school looks like a label of clusters"):
        flat = simstudy.impute(data, m=3, seed=1)
    if label is int:
        assert np.mean([between_share(t) for t in flat]) < between_share(full) - 0.15


def test_an_age_with_a_curved_effect_is_no_cluster(rng):
    age = rng.integers(18, 80, 3000)
    y = np.sin(age / 12) + 0.3 * rng.normal(size=3000)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        simstudy.impute(pd.DataFrame({"age": age, "y": np.where(y > 1.5, np.nan, y)}), seed=1)


@pytest.mark.parametrize("method", [None, "norm_2l"])
def test_a_cluster_level_column_stays_one(rng, method):
    full = schools(rng)
    lost = (full.school < 6) | (rng.random(len(full)) < 0.3)
    imp = simstudy.impute(full.assign(w=full.w.mask(lost)), method, cluster="school", seed=1)
    for table in imp:
        assert (table.groupby("school").w.nunique() == 1).all()
        assert table.w[full.school >= 6].equals(full.w[full.school >= 6])
    assert len({table.w.sum() for table in imp}) == 5


def test_cluster_means_are_predictors(rng):
    """y depends on its cluster's mean of x, which only that mean can tell of an unseen cluster."""
    data = schools(rng, 200, 5)
    means = data.groupby("school").x.transform("mean")
    data["y"] = (3 * means + 0.1 * rng.normal(size=1000)).mask(data.school < 50)
    table = simstudy.impute(data, "norm_2l", cluster="school", m=1, seed=1).complete()
    assert (table.y - 3 * means)[data.school < 50].std() < 0.15


def test_thousands_of_text_labels_and_singletons(rng):
    data = schools(rng, 1500, 2).iloc[:2500].assign(school=lambda d: "s" + d.school.astype(str))
    data["y"] = data.y.mask(rng.random(2500) < 0.3)
    table = simstudy.impute(data, cluster="school", m=1, seed=1).complete()
    assert table.y.notna().all() and table.school.equals(data.school)


def test_a_users_column_method_sees_the_labels(rng):
    class ClusterMean:
        clustered = True

        def impute_column(self, y_obs, x_obs, x_mis, rng):
            return y_obs.groupby(x_obs.school, observed=False).mean()[x_mis.school].to_numpy()

    data = schools(rng)
    data.loc[:30, "y"] = np.nan
    table = simstudy.impute(data, ClusterMean, cluster="school", m=1).complete()
    assert list(table.y[:31]) == pytest.approx(
        list(data.groupby("school").y.transform("mean")[:31])
    )


def test_a_bootstrap_sample_has_whole_clusters_under_new_labels(rng):
    labels = np.array([7, 3, 7, 9, 3, 7.0])
    table = Table((Column("g"), Column("row")), np.column_stack([labels, np.arange(6)]))
    members = [{1, 4}, {0, 2, 5}, {3}]
    for _ in range(20):
        g, rows = resample_table(table, "g", rng).values.T
        assert [set(rows[g == label]) in members for label in np.unique(g)] == [True] * 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cluster": "y"}, "cluster label y is missing in 5 of 400 rows"),
        ({"cluster": "shool"}, "Did you mean 'school'"),
        ({"method": "norm_2l"}, "needs `cluster`"),
        ({"method": "cmi", "cluster": "school"}, "cmi cannot use `cluster`"),
    ],
)
def test_mistakes(rng, settings, message):
    data = schools(rng)
    data.loc[:4, "y"] = np.nan
    with pytest.raises(ValueError, match=message):
        simstudy.impute(data, **settings)
