"""What van Buuren et al. (2006) describe but do not tabulate."""

import numpy as np
import pandas as pd
import pytest
from helpers import categorical, impute
from scipy import stats
from scipy.special import expit

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

ABC = tuple(map(Column, "abc"))


def two_groups(ones, size):
    """y in the groups x = 0 and 1, and 2000 more rows of the second without it. z repeats x."""
    x = np.repeat([0, 1, 1], [size, size, 2000])
    y = [*(np.arange(size) < size // 2), *(np.arange(size) < ones), *np.full(2000, np.nan)]
    columns = [categorical(name, Kind.BINARY, 2) for name in "yxz"]
    return Table(tuple(columns), np.column_stack([y, x, x]))


@pytest.mark.slow
def test_resampling_draws_from_the_exact_posterior():
    """Under a flat prior on the logits, a group's share of ones is Beta(ones, zeros)."""

    def p_value(**settings):
        drawn = impute(two_groups(1, 12), 1000, method="logreg", augment=False, **settings).filled[
            0
        ]
        jittered = drawn.sum(axis=1) + np.random.default_rng(1).random(1000)
        knots = np.arange(2002)
        cdf = stats.betabinom.cdf(knots - 1, 2000, 1, 11)
        return stats.kstest(jittered, lambda k: np.interp(k, knots, cdf)).pvalue

    assert p_value(sir=True) > 0.001 > p_value()


def test_resampling_under_the_default_prior_and_separation():
    """The prior is log-F(1, 1) on each group's distance from the average row, by quadrature."""
    mean, half = np.meshgrid(*[np.linspace(-30, 30, 601)] * 2)
    p0, p1 = expit(mean - half), expit(mean + half)
    density = (p0 * (1 - p0)) ** 6 * (1 - p1) ** 12 * expit(half) * expit(-half)
    shares = impute(two_groups(0, 12), 1000, method="logreg", sir=True).filled[0].mean(axis=1)
    expected = (p1 * density).sum() / density.sum()
    assert shares.mean() == pytest.approx(expected, abs=4 * stats.sem(shares))


def test_resampling_says_when_few_candidates_count(rng):
    values = np.column_stack([rng.integers(2, size=45), rng.normal(size=(45, 25))])
    values[:5, 0] = np.nan
    columns = categorical("y", Kind.BINARY, 2), *(Column(f"x{j}") for j in range(25))
    record = Record()
    impute(Table(columns, values), 5, record=record, method="logreg", sir=True, augment="mice")
    assert any("effective candidates" in event for event in record.events)
    with pytest.raises(ValueError, match="needs draw=true"):
        impute(two_groups(1, 12), method="logreg", sir=True, draw=False)


def twins(rng, rho):
    """Two columns with this correlation, which are missing together in half of the rows."""
    values = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 1000)
    values[:500] = np.nan
    return values


def test_overdispersed_chains_forget_their_start_at_the_gibbs_samplers_rate(rng):
    """From a start s, the second column's mean is ρ²ᵗ s after t sweeps."""
    table = Table(ABC[:2], twins(rng, 0.95))
    rate = np.corrcoef(table.values[500:].T)[0, 1] ** 6

    def spread(**settings):
        return impute(table, 200, method="norm", maxit=3, **settings).filled[1].mean(axis=1).std()

    assert spread(start="overdispersed") == pytest.approx(rate * table.observed(1).std(), rel=0.2)
    assert spread() < 0.1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_overdispersed_starts_show_slow_chains_to_the_diagnostics(rng):
    def rhat(rho, **options):
        data = pd.DataFrame(twins(rng, rho), columns=["a", "b"])
        imp = simstudy.impute(data, "norm", seed=1, options=options)
        return simstudy.diagnostics(imp).convergence()["rhat_mean"].max()

    assert rhat(0.99, start="overdispersed") > 3 * rhat(0.99)
    assert rhat(0.5, start="overdispersed") < 1.5


def visits(rng, n):
    """Drop-out depends on the first visit, and skipping the second on the third."""
    values = rng.multivariate_normal(np.zeros(3), 0.3 * np.eye(3) + 0.7, n)
    left = rng.random(n) < expit(2 * values[:, 0] - 1)
    skipped = rng.random(n) < expit(2 * values[:, 2] - 2)
    gone = left | (rng.random(n) < 0.3)
    return values, np.column_stack([np.zeros(n, bool), left | (skipped & ~gone), gone])


def test_the_hybrid_recovers_the_joint_distribution(rng):
    values, missing = visits(rng, 20_000)
    table = Table(ABC, values).without(missing)

    def error(**settings):
        (completed,) = impute(table, method="norm", **settings)
        return max(
            abs(completed.mean(axis=0)).max(), abs(np.cov(completed.T) - np.cov(values.T)).max()
        )

    assert error(visit="hybrid", maxit=20) < 0.04 < error(visit="monotone", maxit=1)


def test_the_hybrid_draws_trailing_values_from_earlier_columns_alone(rng):
    """One sweep of plain chains leaves b in rows without c far from its distribution given a."""
    values, missing = visits(rng, 6000)
    values[:, 2] = values[:, 1] + rng.normal(size=6000) / 10
    missing[:, 1] &= missing[:, 2] | (np.arange(6000) < 100)
    table, trailing = Table(ABC, values).without(missing), missing[:, 1:].all(axis=1)

    def slope(visit):
        settings = {"maxit": 1, "visit": visit, "predictors": {"b": ["a", "c", "c**2"]}}
        (completed,) = impute(table, method="norm", **settings)
        return np.polyfit(*completed[trailing, :2].T, 1)[0]

    assert slope("hybrid") == pytest.approx(0.7, abs=0.1)
    assert slope("monotone") < 0.55


def test_the_hybrid_of_a_monotone_table_is_one_pass(rng):
    values, missing = visits(rng, 100)
    missing[:, 2] |= missing[:, 1]
    table = Table(ABC, values).without(missing)
    hybrid, one_pass = (
        impute(table, 2, method="norm", visit="hybrid"),
        impute(table, 2, method="norm", visit="monotone", maxit=1),
    )
    assert np.array_equal(list(hybrid), list(one_pass))
    with pytest.raises(ValueError, match="cannot be combined with delta"):
        impute(table, method="norm", visit="hybrid", delta={"b": 1})
