"""The steps that share their cross-products, on small tables, beside the plain steps and QR."""

from unittest.mock import patch

import numpy as np
import pytest
from helpers import categorical, impute, mixed_table
from simstudy.methods._chained import large_step
from simstudy.methods._chained.products import CrossProducts
from simstudy.methods.pmm import canonical_scores

from simstudy.base.events import Record
from simstudy.data.derived import spread_gaps, with_derived
from simstudy.data.design import DesignMatrix
from simstudy.data.table import Column, Kind, Table
from simstudy.numerics.kernels.cholesky import covariance_root
from simstudy.numerics.models.factor import Factor

N = 300


def both_ways(table, **spec):
    """Two imputations by each step, which must log the same events. Then the large step's calls."""
    records, step = (Record(), Record()), large_step.LargeStep
    with (
        patch.object(large_step, "LARGE", 0),
        patch.object(step, "draw", autospec=True, side_effect=step.draw) as draw,
    ):
        large = impute(table, 2, record=records[0], maxit=3, **spec)
    with patch.object(large_step, "LARGE", np.inf):
        plain = impute(table, 2, record=records[1], maxit=3, **spec)
    assert records[0].events == records[1].events
    return large, plain, draw.call_count / 6, records[0].events


def awkward_table(rng):
    """Units from 1e-9 to 1e9, far origins, two nearly equal columns, and three that go wrong only
    in the gaps of `a`: by an outlier, by varying there alone, and by ceasing to repeat `e`."""
    z = rng.normal(size=(N, 1)) + rng.normal(size=(N, 8))
    missing = rng.random((N, 8)) < [0.2, 0.2, 0.2, 0.2, 0, 0, 0, 0]
    z[:, 3] = z[:, 2] + 1e-4 * rng.normal(size=N)
    z[missing[:, 0].argmax(), 5] = 1e4
    z[:, 6] *= missing[:, 0]
    z[:, 7] = np.where(missing[:, 0], 100 * z[:, 7], z[:, 4])
    values = (z + np.array([1e4, 0, -1e3, 5, 0, 0, 3, 0])) * [1e9, 1e-9, 1, 1e5, 1e-3, 1, 7, 1e3]
    return Table(tuple(map(Column, "abcdefgh")), values).without(missing)


@pytest.mark.parametrize(
    ("spec", "columns"),
    [
        ({"method": "chained"}, 2),
        ({"method": "pmm"}, 5),
        ({"method": "pmm", "scores": "codes"}, 5),
        ({"method": "pmm", "ordinal_predictors": "codes"}, 4),
        ({"method": "pmm", "matching": 2}, 0),
        ({"method": "chained", "blocks": [["flag", "grade"]]}, 2),
    ],
)
def test_it_picks_the_same_donors_among_columns_of_every_kind(spec, columns, rng):
    large, plain, calls, _ = both_ways(mixed_table(rng, N), **spec)
    assert calls == columns
    assert np.array_equal(list(large), list(plain))


@pytest.mark.parametrize("predictors", [{}, {"a": ["b", "c"], "b": ["a", "c"], "c": ["a", "b"]}])
def test_a_derived_column_may_predict_or_not(predictors, rng):
    table = with_derived(
        Table(tuple(map(Column, "abc")), rng.normal(size=(N, 3))), {"square": "a**2"}
    )
    table = table.without(spread_gaps(table.columns, rng.random((N, 4)) < [0.2, 0.2, 0.2, 0]))
    large, plain, calls, _ = both_ways(table, method="norm", predictors=predictors)
    assert calls == 3
    assert np.array(list(large)) == pytest.approx(np.array(list(plain)), abs=1e-9)


@pytest.mark.parametrize("method", ["pmm", "norm"])
def test_badly_scaled_and_nearly_collinear_columns_get_the_same_values(method, rng):
    table = awkward_table(rng)
    large, plain, calls, events = both_ways(table, method=method)
    assert calls == 4
    assert {f"a: dropped collinear predictor {name}" for name in "gh"} <= events.keys()
    for j, values in plain.filled.items():
        assert np.abs(large.filled[j] - values).max() < 1e-4 * values.std()
    for name, draws in plain.draws.items():
        assert large.draws[name].sigma == pytest.approx(draws.sigma, rel=1e-4, abs=0)
        assert large.draws[name].slopes == pytest.approx(draws.slopes, rel=1e-2, abs=0)


def test_the_products_keep_their_digits_through_many_draws_and_a_wild_one(rng):
    table = awkward_table(rng)
    design = DesignMatrix(table)
    products = CrossProducts(table, design)
    for sweep in range(100):
        for j, rows in table.gaps.items():
            wild = 1e9 if (sweep, j) == (50, 1) else 1
            products.fill(j, wild * rng.choice(table.observed(j), len(rows)))
        x = design.x[:, table.informative(0)]
        lengths = np.linalg.norm(x, axis=1)
        error = (products.observed(0, np.arange(len(x))) - x @ x.T) / np.outer(lengths, lengths)
        assert np.abs(error).max() < 1e-13


@pytest.mark.parametrize("aliased", [[], [1], [29], [3, 4, 5, 14, 15, 28]])
def test_the_factor_equals_the_small_one_and_fits_as_qr_does(aliased, rng):
    x, y = rng.normal(size=(80, 30)) * 10.0 ** rng.integers(-3, 4, 30), rng.normal(size=80)
    for j in aliased:
        x[:, j] = (
            x[:, :j] @ (rng.normal(size=j) / np.abs(x[:, :j]).max(axis=0).clip(1e-9)) * (j != 4)
        )
    factor = Factor(x.T @ x)
    assert factor.aliased.tolist() == aliased
    assert factor.backward(np.eye(30)) == pytest.approx(covariance_root(x.T @ x), rel=1e-6)
    q = np.linalg.qr(np.delete(x, aliased, axis=1))[0]
    assert x @ factor.backward(factor.forward(x.T @ y)) == pytest.approx(q @ (q.T @ y))


def test_a_predictor_with_many_levels_some_rare_and_some_of_a_higher_unit(rng):
    school = np.append(np.arange(60), rng.integers(40, size=N - 60))
    numbers = rng.normal(size=(60, 1))[school] + rng.normal(size=(N, 2))
    columns = categorical("school", Kind.NOMINAL, 60), *map(Column, ["size", "x", "y"])
    table = Table(columns, np.column_stack([school, rng.normal(size=60)[school], numbers]))
    large, plain, calls, events = both_ways(
        table.without(rng.random((N, 4)) < [0, 0, 0.2, 0.2]), method="norm"
    )
    assert calls == 2 and "x: dropped collinear predictor size" in events and len(events) > 4
    assert np.array(list(large)) == pytest.approx(np.array(list(plain)), abs=1e-8)


def test_the_scores_of_many_levels_are_those_of_the_full_eigenproblem(rng):
    y = np.append(np.arange(60), rng.integers(60, size=N - 60))
    x = np.column_stack([np.ones(N), rng.normal(size=(60, 3))[y] + rng.normal(size=(N, 3))])
    scores = canonical_scores(x, y)
    with patch("simstudy.methods.pmm._MANY_LEVELS", 60):
        expected = canonical_scores(x, y)
    assert scores * np.sign(scores @ expected) == pytest.approx(expected)


@pytest.mark.parametrize("columns", ["abe", "abcde", "abef", "abeg", "abeh"])
def test_compiled_normal_chains_keep_their_digits_or_hand_over(columns, rng):
    whole = awkward_table(rng)
    kept = list(map(whole.position, columns))
    table = Table(tuple(map(Column, columns)), whole.values[:, kept])
    records = Record(), Record(tracing=True)  # Traces need the plain steps.
    compiled, plain = (impute(table, 2, record=r, method="norm", maxit=20) for r in records)
    assert records[0].events == records[1].events
    for j, values in plain.filled.items():
        assert np.abs(compiled.filled[j] - values).max() < 1e-8 * values.std()
    for name, draws in plain.draws.items():
        assert compiled.draws[name].sigma == pytest.approx(draws.sigma, rel=1e-8, abs=0)
        assert compiled.draws[name].slopes == pytest.approx(draws.slopes, rel=1e-6, abs=0)
