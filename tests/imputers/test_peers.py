"""scikit-learn's imputers and statsmodels' MICE as arms."""

import numpy as np
import pytest
from helpers import TOY, impute, mixed_table
from sklearn.impute import KNNImputer, SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from simstudy.data.table import Column, Table

ITERATIVE = "sklearn.impute:IterativeImputer"


@pytest.fixture
def numbers(rng):
    values = rng.normal(size=(80, 1)) + rng.normal(size=(80, 3))
    return Table(tuple(map(Column, "abc")), values).without(rng.random(values.shape) < 0.2)


@pytest.mark.parametrize("method", [KNNImputer, KNNImputer(), "sklearn.impute:KNNImputer"])
def test_numbers_get_scikit_learns_own_values(numbers, method):
    (ours,) = impute(numbers, method=method, n_neighbors=2)
    np.testing.assert_array_equal(ours, KNNImputer(n_neighbors=2).fit_transform(numbers.values))


@pytest.mark.parametrize("strategy", ["mean", "most_frequent"])
def test_a_nominal_column_gets_its_commonest_level(rng, strategy):
    table = mixed_table(rng, 200)
    filled = impute(table, method=SimpleImputer(strategy=strategy)).filled
    for j in (0, 2):
        assert (filled[j] == np.bincount(table.observed(j).astype(int)).argmax()).all()


def test_the_arms_stream_replaces_a_fixed_random_state(numbers):
    spec = {"method": ITERATIVE, "sample_posterior": True, "random_state": 0, "max_iter": 1}
    first, again = (list(impute(numbers, 2, 1, **spec)) for _ in range(2))
    assert np.array_equal(first, again) and not np.array_equal(*first)


def test_a_transformer_that_changes_observed_cells_fails(numbers):
    with pytest.raises(ValueError, match="observed cells were changed"):
        impute(numbers, method=make_pipeline(KNNImputer(), Normalizer()))  # It has no inverse.


@pytest.mark.parametrize(
    ("setting", "message"), [("n_neighbours=3", "'n_neighbors'?"), ("n_neighbors=0", "range")]
)
def test_bad_settings_are_refused_before_any_work(cli, setting, message):
    arm = ["methods=[sklearn.impute:KNNImputer]", f"arms.KNNImputer.{setting}"]
    assert message in cli(f"scenario={TOY}", *arm, status=2).err


def test_statsmodels_matches_on_its_predictions_and_keeps_empty_rows(rng):
    x = rng.normal(size=200)
    values = np.column_stack([x, x + 0.1 * rng.normal(size=200)])
    missing = np.column_stack([np.arange(200) < 1, np.arange(200) < 50])
    table = Table((Column("a b"), Column("class")), values).without(missing)
    spec = {"method": "statsmodels_mice", "maxit": 1, "skip": 0}
    near, far = (impute(table, donors=k, **spec).filled[1][0, 1:] for k in (3, 140))
    assert np.corrcoef(near, x[1:50])[0, 1] > 0.95 > np.corrcoef(far, x[1:50])[0, 1]
