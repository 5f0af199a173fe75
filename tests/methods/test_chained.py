from dataclasses import dataclass, field

import numpy as np
import pytest
from helpers import categorical, impute
from scipy.special import expit, softmax

from simstudy.analysis.pooling.rubin import rubin
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import ColumnMethod


def linear_data(rng, n):
    x = rng.normal(size=n)
    return Column("y"), x, 1 + x + rng.normal(size=n), lambda y: y, 1.0


def binary_data(rng, n):
    x = rng.normal(size=n)
    return categorical("y", Kind.BINARY, 2), x, rng.random(n) < expit(0.7 * x), lambda y: y, 0.5


def nominal_data(rng, n):
    x, slopes = rng.normal(size=n), np.array([0, 0.7, -0.4])
    y = (np.outer(x, slopes) + rng.gumbel(size=(n, 3))).argmax(axis=1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    share = weights @ softmax(np.outer(nodes, slopes), axis=1)[:, 1] / weights.sum()
    return categorical("y", Kind.NOMINAL, 3), x, y, lambda y: y == 1, share


def coverage(data, reps, **spec):
    """Of the mean of y, missing given a complete w. Its predictor x has gaps too."""
    n, covered = 400, 0
    for rep in range(reps):
        rng = np.random.default_rng([1, rep])
        column, w, y, statistic, truth = data(rng, n)
        x = 0.5 * w + rng.normal(size=n)
        missing = np.column_stack(
            [np.zeros(n), rng.random(n) < 0.2, rng.random(n) < expit(0.5 + 0.5 * w)]
        )
        table = Table((Column("w"), Column("x"), column), np.column_stack([w, x, y]))
        completed = impute(table.without(missing > 0), 10, rep, maxit=2, **spec)
        values = np.array([statistic(values[:, 2]) for values in completed], dtype=float)
        pooled = rubin(values.mean(1)[:, None], values.var(1, ddof=1)[:, None] / n, n - 1)
        covered += pooled.ci_low[0] <= truth <= pooled.ci_high[0]
    return covered / reps


REPS = 1000
MARGIN = 3 * np.sqrt(0.95 * 0.05 / REPS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "method"),
    [
        (linear_data, "norm"),
        (linear_data, "pmm"),
        (binary_data, "logreg"),
        (nominal_data, "polyreg"),
    ],
)
def test_proper_methods_have_nominal_coverage(data, method):
    assert abs(coverage(data, REPS, method="norm", columns={"y": method}) - 0.95) < MARGIN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "spec"),
    [
        (binary_data, {"method": "logreg", "draw": False}),
        (nominal_data, {"method": "polyreg", "draw": False}),
        (linear_data, {"method": "pmm", "matching": 0}),
    ],
)
def test_without_the_parameter_draw_they_undercover(data, spec):
    assert coverage(data, REPS, method="norm", columns={"y": spec}) < 0.95 - MARGIN


def test_sweeps_restore_the_correlation_of_two_incomplete_columns(rng):
    values = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 6000)
    values[:2000, 0] = values[2000:4000, 1] = np.nan
    table = Table((Column("a"), Column("b")), values)
    one, many = (
        np.corrcoef(next(iter(impute(table, method="norm", maxit=k))).T)[0, 1] for k in (1, 10)
    )
    error = (1 - 0.8**2) / np.sqrt(2000)
    assert one < 0.8 - 4 * error < many < 0.8 + 4 * error


@dataclass
class Spy(ColumnMethod):
    fits: list = field(default_factory=list)

    def fit(self, regression):
        self.fits.append((regression.column.name, list(regression.terms)))
        return lambda rng: rng.choice(regression.y, len(regression.x_mis))


@pytest.fixture
def table(rng):
    columns = (Column("a"), categorical("b", Kind.ORDINAL, 3), Column("c"))
    values = np.column_stack([rng.normal(size=30), np.arange(30) % 3, rng.normal(size=30)])
    values[:9, 0] = values[5:8, 1] = np.nan
    return Table(columns, values)


@pytest.mark.parametrize(
    ("visit", "order"), [("left_to_right", "ab"), ("monotone", "ba"), (["b", "c", "a", "b"], "bab")]
)
def test_visit_order(table, visit, order):
    spy = Spy()
    impute(table, 2, method="chained", default=spy, visit=visit, maxit=3)
    assert "".join(name for name, _ in spy.fits) == order * 6


@pytest.mark.parametrize(
    ("coding", "terms"), [("dummies", ["b[level 1]", "b[level 2]"]), ("codes", ["b"])]
)
def test_ordinal_predictors(table, coding, terms):
    spy = Spy()
    impute(table, method="chained", columns={"a": spy}, ordinal_predictors=coding)
    assert spy.fits[0] == ("a", ["Intercept", *terms, "c"])


def test_a_model_with_complete_predictors_is_fitted_once(table):
    spy = Spy()
    impute(table, 4, method="chained", default=spy, predictors={"a": ["c"]}, maxit=2)
    assert [name for name, _ in spy.fits] == ["a"] + ["b"] * 8


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"method": "norm"}, "norm cannot impute b, which is ordinal.*columns.b=polr"),
        ({"method": "pmm", "visit": ["a"]}, "leaves out incomplete columns: b"),
        ({"method": "pmm", "columns": {"A": "norm"}}, "Did you mean 'a'"),
        ({"method": "pmm", "columns": {"a": "cmi"}}, "impute one column"),
        ({"method": "pmm", "predictors": {"a": ["a"]}}, "its own predictor"),
        ({"method": "cmi", "predictors": [[0, 1], [1, 0]]}, "3 rows of 3"),
    ],
)
def test_settings_that_do_not_suit_the_table_are_refused(table, spec, message):
    with pytest.raises(ValueError, match=message):
        impute(table, **spec)
