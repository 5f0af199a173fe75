from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from helpers import categorical, impute, mixed_table, oracle, with_intercept
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh
from simstudy.methods._chained import matching_step
from simstudy.methods._chained.matching_step import MatchingStep
from simstudy.methods._donors import matching as _matching
from simstudy.methods._donors.matching import Donors
from simstudy.methods.pmm import canonical_scores

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table


def selection_probabilities(donors, recipient, k):
    """From the full distances: the nearer donors share 1/k each, and ties split what is left."""
    distance, k = np.abs(donors - recipient), min(k, len(donors))
    edge = np.sort(distance)[k - 1]
    nearer, tied = distance < edge, distance == edge
    return (nearer + tied * (k - nearer.sum()) / tied.sum()) / k


@given(
    donors=st.lists(st.integers(-6, 6), min_size=1, max_size=25),
    recipient=st.integers(-16, 16),
    k=st.integers(1, 8),
)
def test_matching_equals_a_distance_matrix_with_random_ties(donors, recipient, k):
    n, donors = 40_000, np.array(donors, dtype=float)
    chosen = Donors(donors).match(np.full(n, recipient / 2), k, np.random.default_rng(0))
    p = selection_probabilities(donors, recipient / 2, k)
    shares = np.bincount(chosen, minlength=len(donors)) / n
    assert (np.abs(shares - p) <= 4.5 * np.sqrt(p * (1 - p) / n)).all()


@pytest.mark.parametrize("shape", ["normal", "lognormal", "standard_cauchy"])
@pytest.mark.parametrize("k", [1, 5, 777])
def test_each_recipient_gets_the_donor_that_its_uniform_ranks(shape, k, rng):
    donors, recipients = getattr(rng, shape)(size=777), 3 * getattr(rng, shape)(size=500)
    chosen = Donors(donors).match(recipients, k, np.random.default_rng(1))
    ranks = (k * np.random.default_rng(1).random(500)).astype(int)
    nearest = np.abs(recipients[:, None] - donors).argsort(axis=1)
    assert (chosen == nearest[np.arange(500), ranks]).all()


@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf])
def test_a_mean_that_is_not_finite_still_gets_a_donor(odd, rng):
    values = np.append(rng.normal(size=30), [odd] * 30)
    for donors in values[:30], values:
        assert set(Donors(donors).match(values, 5, rng)) <= set(range(len(donors)))


def test_canonical_scores_equal_mices():
    data = oracle("pmm_augment")["quantify"]
    seen = np.array([level is not None for level in data["y"]])
    y = np.array(["ABCD".index(level) for level in data["y"] if level], dtype=float)
    scores = canonical_scores(with_intercept(data["x1"], data["x2"])[seen], y)
    assert scores * np.sign(scores[2]) == pytest.approx(
        list(data["level_scores"].values()), rel=1e-9
    )


def test_scores_find_an_order_that_the_codes_hide(rng):
    y = rng.integers(3, size=3000)
    signal, weak = np.array([0, 5, 0])[y], np.array([0, 0, 0.5])[y]
    values = np.column_stack([signal + rng.normal(size=3000), weak + rng.normal(size=3000), y])
    table = Table((Column("signal"), Column("weak"), categorical("y", Kind.NOMINAL, 3)), values)
    table = table.without(np.outer(np.arange(3000) < 1000, [0, 0, 1]) > 0)
    right = {
        scores: (impute(table, method="pmm", scores=scores).filled[2] == y[:1000]).mean()
        for scores in ("canonical", "codes")
    }
    assert right["canonical"] > right["codes"] + 0.1


@pytest.mark.parametrize(
    ("matching", "one", "two"), [(0, False, False), (1, True, True), (2, False, True)]
)
def test_matching_types(matching, one, two, rng):
    """With one donor, β moves the match only if it differs between the sides, or can turn."""
    for p, varies in ((1, one), (2, two)):
        values = rng.normal(size=(60, p + 1))
        values[:20, p] = np.nan
        table = Table(tuple(Column(str(j)) for j in range(p + 1)), values)
        filled = impute(table, 5, method="pmm", donors=1, matching=matching).filled[p]
        assert (filled != filled[0]).any() == varies


def test_the_pool_shrinks_to_the_donors_that_exist():
    table, record = Table((Column("y"),), [[1], [2], [np.nan]]), Record()
    assert set(impute(table, 30, 0, record, method="pmm").filled[0].ravel()) == {1, 2}
    assert record.events == {"y: fewer observed values than donors": 1}


def test_sorting_the_recipients_of_a_large_table_changes_no_match(rng, monkeypatch):
    donors, recipients = _matching.Donors(rng.normal(size=500).round(1)), rng.normal(size=300)
    expected = donors.match(recipients, 5, np.random.default_rng(1))
    monkeypatch.setattr(_matching, "CACHED", 0)
    np.testing.assert_array_equal(donors.match(recipients, 5, np.random.default_rng(1)), expected)


@pytest.mark.parametrize("collinear", [False, True])
@pytest.mark.parametrize("scores", ["codes", "canonical"])
def test_the_compiled_step_equals_the_plain_one(scores, collinear, rng, monkeypatch):
    table = mixed_table(rng, 150)
    if collinear:
        x = rng.normal(size=150)
        columns = *table.columns, Column("x"), Column("twice")
        table = Table(columns, np.column_stack([table.values, x, 2 * x]))
    spec, records = {"method": "pmm", "maxit": 3, "scores": scores}, (Record(), Record())
    with patch.object(MatchingStep, "draw", autospec=True, side_effect=MatchingStep.draw) as draw:
        compiled = impute(table, 2, record=records[0], **spec)
    assert draw.call_count == 2 * 3 * (5 if scores == "codes" else 3)
    monkeypatch.setattr(MatchingStep, "suits", lambda equation: False)
    plain = impute(table, 2, record=records[1], **spec)
    assert np.array_equal(list(compiled), list(plain))
    assert records[0].events == records[1].events and bool(records[0].events) == collinear


def test_the_compiled_step_sorts_means_that_differ_in_their_last_bits(rng, monkeypatch):
    group = np.arange(300) % 2
    values = group[:, None] + rng.normal(size=(300, 2)) * [1e-14, 1]
    values[:60, 1] = values[-5:, 0] = np.nan
    table = Table((Column("x"), Column("y")), values)
    sort = matching_step.order_and_values
    with patch.object(matching_step, "order_and_values", side_effect=sort) as mended:
        compiled = impute(table, 2, method="pmm", maxit=2)
    assert mended.called
    monkeypatch.setattr(MatchingStep, "suits", lambda equation: False)
    plain = impute(table, 2, method="pmm", maxit=2)
    assert np.array_equal(list(compiled), list(plain))


def r_squared(x, values):
    residuals = values - x @ np.linalg.lstsq(x, values, rcond=None)[0]
    return 1 - residuals.var() / values.var()


@pytest.mark.parametrize("seed", range(12))
def test_monotone_scores_are_the_best_of_all_ways_to_join_neighbouring_levels(seed):
    rng, k = np.random.default_rng(seed), 3 + seed % 4
    y = rng.integers(k, size=200)
    x = with_intercept(*(rng.normal(size=(3, k))[:, y] + rng.normal(size=(3, 200))))
    best = 0
    for steps in list(product([0, 1], repeat=k - 1))[1:]:
        dummies = np.eye(sum(steps) + 1)[np.cumsum([0, *steps])[y], 1:]
        dummies -= dummies.mean(axis=0)
        fitted = x @ np.linalg.lstsq(x, dummies, rcond=None)[0]
        shares, directions = eigh(fitted.T @ fitted, dummies.T @ dummies)
        rises = np.diff([0, *directions[:, -1]])
        if (rises > 0).all() or (rises < 0).all():
            best = max(best, shares[-1])
    scores = canonical_scores(x, y.astype(float), monotone=True)
    assert (np.diff(scores) >= 0).all() and r_squared(x, scores[y]) == pytest.approx(best)


@pytest.mark.parametrize("kind", [Kind.ORDINAL, Kind.NOMINAL])
def test_only_an_ordinal_column_gets_monotone_scores(rng, kind):
    z = rng.integers(3, size=900)
    x = 3 * (z == 1) + rng.normal(size=(2, 900))
    w = z + 0.5 * rng.normal(size=900)
    values = np.column_stack([np.where(np.arange(900) < 300, np.nan, z), *x, w])
    table = Table((categorical("z", kind, 3), *map(Column, "uvw")), values)
    free, rising = (
        impute(table, method="pmm", scores=scores).filled[0][0]
        for scores in ("canonical", "monotone")
    )
    assert np.array_equal(free, rising) == (kind is Kind.NOMINAL)
    assert np.mean((free == 1) == (z[:300] == 1)) > 0.9
