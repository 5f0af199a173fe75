import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import impute
from numpy.testing import assert_allclose
from scipy import signal, stats
from simstudy.methods.cmi import Cmi, sharing

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Column, Table
from simstudy.imputers.run import run_imputer


def pair(rng, n, missing):
    x, e = rng.normal(size=(2, n))
    y = np.where(np.arange(n) < missing * n, np.nan, x + e)
    return Table((Column("x"), Column("y")), np.column_stack([x, y]))


def test_the_autocorrelation_is_that_of_the_slowest_series(rng):
    series = [signal.lfilter([1], [1, -r], rng.normal(size=4000)) + 1e9 for r in (0.3, 0.8)]
    memory = sharing.Autocorrelation()
    for values in np.column_stack([*series, np.full(4000, 0.1)]):
        memory.add(values)
    assert_allclose(memory.largest(), np.corrcoef(series[1][1:], series[1][:-1])[0, 1], atol=1e-3)
    assert [sharing.spacing(r, 200) for r in (0, 0.9, 0.96)] == [10, 19, None]


@pytest.mark.parametrize(
    ("arguments", "shape"),
    [
        ({"m": 5}, (5, 200)),
        ({"m": 7}, (2, 200)),
        ({"m": 21, "bounds": {"y": [-1, 1]}}, (3, 200)),
        ({"m": 7, "maxit": 50}, (7, 50)),
        ({"m": 7, "maxit": 50, "options": {"chains": 3}}, (3, 50)),
    ],
)
def test_the_number_of_chains(arguments, shape, rng):
    data = pd.DataFrame(pair(rng, 100, 0.3).values, columns=["x", "y"])
    imp = simstudy.impute(data, "cmi", seed=1, **arguments)
    assert imp.traces["y"].shape == (*shape, 2) and f"maxit {shape[1]}" in str(imp)
    assert len({tuple(table.y) for table in imp}) == arguments["m"]


def test_a_slow_chain_is_not_shared(rng):
    record = Record(tracing=True)
    impute(pair(rng, 2000, 0.995), 6, method="cmi", record=record)
    assert record.events[sharing.NOT_SHARED] == 4 and len(record.traces["y"]) == 6


def test_shared_chains_do_not_depend_on_where_or_when_they_run(rng):
    table = pair(rng, 100, 0.3)

    def here(jobs, record):
        return [job(record) for job in jobs]

    def elsewhere_and_backwards(jobs, record):
        return here(pickle.loads(pickle.dumps(jobs))[::-1], record)[::-1]

    one, two = (
        run_imputer(Cmi(), table, 8, np.random.default_rng(1), Record(), apart=apart).filled[1]
        for apart in (here, elsewhere_and_backwards)
    )
    assert (one == two).all()


@pytest.mark.slow
def test_shared_chains_have_the_mean_and_between_variance_of_separate_ones(rng, monkeypatch):
    table, sets, m = pair(rng, 300, 0.85), 100, 20

    def means(sets, m, **settings):
        """The mean of the imputed values, which is nearly normal, for sets × m imputations."""
        completed = impute(table, sets * m, method="cmi", **settings)
        return completed.filled[1].mean(axis=1).reshape(sets, m)

    separate = means(1, 1500, maxit=80).ravel()

    def agrees(shared):
        between = shared.var(axis=1, ddof=1)
        ratio = between.mean() / separate.var(ddof=1)
        mcse = np.hypot(stats.sem(between) / between.mean(), np.sqrt(2 / len(separate)))
        same_mean = stats.ttest_ind(shared.mean(axis=1), separate, equal_var=False).pvalue > 0.003
        return same_mean and abs(np.log(ratio)) < 3 * mcse

    assert agrees(means(sets, m))
    monkeypatch.setattr(sharing, "spacing", lambda *_: 1)
    assert not agrees(means(sets, m))
