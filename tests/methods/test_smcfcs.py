"""smcfcs against R's package, and against conditional distributions that are known."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, impute, mixed_table, oracle
from scipy import stats
from simstudy.methods.smcfcs.rejection import BERNOULLI, NORMAL, POISSON, log_acceptance

import simstudy
from simstudy.analysis.models import Analysis
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.derived import with_derived
from simstudy.data.expressions import Expression
from simstudy.data.table import Column, Kind, Table

LEVELS = {
    "b": Column("b", Kind.BINARY, (0, 1)),
    "o": Column("o", Kind.ORDINAL, (0, 1, 2)),
    "g": Column("g", Kind.NOMINAL, (0, 1, 2)),
}


def numbers(**columns):
    return Table(tuple(map(Column, columns)), np.column_stack(list(columns.values())))


def with_gaps(values, gone):
    return np.where(gone, np.nan, values)


def stored(names):
    frame = pd.read_csv(REFERENCE / "smcfcs_data.csv")[names]
    return Table(tuple(LEVELS.get(name, Column(name)) for name in names), frame.to_numpy(float))


def beside_r(model, m, **spec):
    """z for the mean, and the ratio of the SDs, of each statistic over the imputations."""
    theirs = oracle("smcfcs")[model]
    every = stored(list(pd.read_csv(REFERENCE / "smcfcs_data.csv")))
    table = stored(Analysis(theirs["formula"], model, every).formula.sources)
    if spec["method"] == "smcfcs":
        counts = ["k"] * ("k" in table.names)
        spec |= {"formula": theirs["formula"], "model": model, "counts": counts}
    analysis = Analysis(theirs["formula"], model, table)
    ours = [
        [*analysis.fit(values).coef, *values[:, list(table.gaps)].mean(axis=0)]
        for values in impute(table, m, **spec)
    ]
    return compared(ours, theirs)


def compared(ours, theirs):
    m, sd = len(ours), np.std(ours, axis=0, ddof=1)
    error = np.sqrt(sd**2 / m + np.square(theirs["sd"]) / theirs["m"])
    return (np.mean(ours, axis=0) - theirs["mean"]) / error, sd / theirs["sd"]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["linear", "logistic", "poisson", "cox"])
def test_it_agrees_with_r_where_plain_chained_equations_do_not(model):
    z, ratio = beside_r(model, 50, method="smcfcs")
    assert np.abs(z).max() < 3.5
    assert np.abs(np.log(ratio)).max() < 4 * np.sqrt(1 / 100 + 1 / 400)
    assert np.abs(beside_r(model, 20, method="pmm", maxit=5)[0]).max() > 4


@pytest.mark.slow
def test_competing_risks_agree_with_r_where_one_cause_alone_does_not():
    theirs = oracle("smcfcs_competing")
    frame, formulas = pd.read_csv(REFERENCE / "smcfcs_competing.csv"), theirs["formulas"]
    table = Table(tuple(LEVELS.get(name, Column(name)) for name in frame), frame.to_numpy(float))
    analyses = [Analysis(formula, "cox", table) for formula in formulas]

    def statistics(formula, m):
        return [
            [*(b for one in analyses for b in one.fit(values).coef), *values[:, 1:3].mean(axis=0)]
            for values in impute(table, m, method="smcfcs", formula=formula, model="cox")
        ]

    z, ratio = compared(statistics(formulas, 50), theirs)
    assert np.abs(z).max() < 3.5
    assert np.abs(np.log(ratio)).max() < 4 * np.sqrt(1 / 100 + 1 / 100)
    assert np.abs(compared(statistics(formulas[0], 20), theirs)[0]).max() > 4


@pytest.mark.parametrize(
    ("formulas", "model", "said"),
    [
        (["t ~ x", "d ~ x"], "linear", "only for competing risks"),
        (["Surv(t, d == 1) ~ x", "Surv(d, d == 2) ~ x"], "cox", "the same time"),
        (["Surv(t, d == 1) ~ x", "Surv(t, d > 0) ~ x"], "cox", "only one of"),
        (["Surv(t, d == 1) ~ x + strata(d)"], "cox", "cannot take strata"),
    ],
)
def test_models_that_make_no_likelihood_are_refused(formulas, model, said, rng):
    x = with_gaps(rng.normal(size=30), np.arange(30) < 5)
    table = numbers(x=x, t=rng.exponential(size=30), d=np.arange(30) % 3)
    with pytest.raises(UserError, match=said):
        impute(table, method="smcfcs", formula=formulas, model=model)


def test_acceptance_is_the_likelihood_over_its_maximum():
    eta, y = np.linspace(-3, 3, 7)[:, None] * np.ones(3), np.array([0.0, 1.0, 4.0])
    expected = {
        NORMAL: stats.norm.logpdf(y, eta) - stats.norm.logpdf(0),
        POISSON: stats.poisson.logpmf(y, np.exp(eta)) - stats.poisson.logpmf(y, y),
    }
    for family, values in expected.items():
        np.testing.assert_allclose(log_acceptance(family, y, eta), values, atol=1e-12)
    binary = stats.bernoulli.logpmf(y > 0, stats.logistic.cdf(eta))
    np.testing.assert_allclose(log_acceptance(BERNOULLI, np.sign(y), eta), binary)


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("I(x**2) * log(z) / 2 - x", 2),
        ("-(x + s)^2 * x", 5),
        ("exp(z)", 0),
        *((text, np.inf) for text in ["abs(x)", "z / x", "x > 0", "x**0.5", "x**-1", "2**x"]),
    ],
)
def test_the_degree_of_an_expression(text, degree):
    assert Expression(text).degree({"x": 1, "s": 2}) == degree


@pytest.mark.parametrize(
    ("term", "settings", "exact"),
    [
        ("I(x**2)", {}, True),
        ("I(abs(x)**2)", {}, True),  # Not seen as a polynomial, so not compiled.
        ("I(x**2)", {"rjlimit": 3}, True),
        ("I(abs(x)**2)", {"rjlimit": 3, "at_limit": "previous", "maxit": 40}, True),
        ("I(x**2)", {"rjlimit": 3, "at_limit": "proposal"}, False),
    ],
)
def test_draws_follow_the_conditional_distribution(term, settings, exact, rng):
    (x, noise), record, grid = rng.normal(size=(2, 12_000)), Record(), np.linspace(-6, 6, 601)
    y = x + x * x + noise
    y[:1000] = y[:1000].clip(max=4)  # Rows beyond it need many sweeps at so low a limit.
    table = numbers(y=y, x=with_gaps(x, np.arange(12_000) < 1000))
    completed = impute(table, 1, 0, record, method="smcfcs", formula=f"y ~ x + {term}", **settings)
    cdf = np.exp(-(grid**2) / 2 - (y[:1000, None] - grid - grid**2) ** 2 / 2).cumsum(axis=1)
    uniform = cdf[np.arange(1000), grid.searchsorted(completed.filled[1][0]) - 1] / cdf[:, -1]
    extreme = np.abs(uniform - 0.5) > 0.49
    assert (stats.kstest(uniform, "uniform").pvalue > 0.001 and extreme.mean() < 0.04) == exact
    assert (record.events["x: rows at the rejection limit"] > 1000) == ("rjlimit" in settings)


def test_the_weighted_start_keeps_rows_out_of_an_improbable_mode(rng):
    a, b, noise = rng.normal(size=(3, 5000))
    y = a + b + a * b + noise
    gone = y / 2 + rng.logistic(size=5000) > 0.5
    table = numbers(y=y, a=with_gaps(a, gone), b=with_gaps(b, gone))

    def stuck(start):
        completed = impute(table, 3, method="smcfcs", formula="y ~ a * b", start=start)
        return (completed.filled[1][:, y[gone] > 5] < -1).mean()

    assert stuck("weighted") < 0.03 < stuck("random")


@pytest.mark.parametrize("model", ["linear", "logistic", "poisson"])
def test_gaps_in_the_outcome_and_in_columns_outside_the_analysis(model, rng):
    x, noise, other = rng.normal(size=(3, 3000))
    outcomes = {"linear": x + noise, "logistic": 1 + (x + rng.logistic(size=3000) > 0)}
    y = outcomes.get(model, rng.poisson(np.exp(x / 2)))
    full = numbers(x=x, y=y, later=y + other)
    table = with_derived(full.without(rng.random((3000, 3)) < 0.2), {"s": "x * later"})
    (values,) = impute(table, method="smcfcs", formula="y ~ x", model=model, maxit=5)
    np.testing.assert_allclose(np.cov(values[:, :2].T), np.cov(x, y), atol=0.07, rtol=0.08)
    assert np.corrcoef(values[table.gaps[2], 1:3].T)[0, 1] > 0.7 * np.corrcoef(y, y + other)[0, 1]
    assert np.array_equal(values[:, 3], values[:, 0] * values[:, 2])
    assert model == "linear" or (values[:, 1] == values[:, 1].round()).all()


def test_a_data_frame_with_a_factor_an_offset_and_a_logarithm(rng):
    dose, days, site = rng.lognormal(size=600), rng.uniform(1, 9, 600), rng.integers(1, 4, 600)
    y = rng.poisson(days * np.exp(0.5 * np.log(dose) + 0.5 * (site == 2)))
    gone = rng.random((2, 600)) < 0.2
    data = pd.DataFrame({"y": y, "dose": with_gaps(dose, gone[0]), "days": days})
    data["site"] = with_gaps(site, gone[1])
    formula = "y ~ log(dose) + C(site) + offset(log(days))"
    imp = simstudy.impute(data, "smcfcs", 3, 5, 1, formula=formula, model="poisson")
    assert all((t["dose"] > 0).all() and t["site"].isin([1, 2, 3]).all() for t in imp)
    pooled = imp.fit(formula, model="poisson").pool()
    np.testing.assert_allclose(pooled["estimate"], [0, 0.5, 0.5, 0], atol=0.15)


def test_units_do_not_matter(rng):
    x, noise = rng.normal(size=(2, 200))
    y, x = x + x * x + noise, with_gaps(x, np.arange(200) < 60)

    def imputed(y, x):
        return impute(numbers(y=y, x=x), method="smcfcs", formula="y ~ x + I(x**2)").filled[1]

    np.testing.assert_allclose(
        imputed(1e9 * y, 1e-6 * (x + 100)) * 1e6 - 100, imputed(y, x), atol=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs the analysis model"),
        ({"formula": "skewed ~ grup"}, "Did you mean 'group'"),
        ({"formula": "skewed ~ flag", "model": "ordinal"}, "Valid: linear, logistic, poisson, cox"),
        ({"formula": "skewed ~ flag", "model": "cox"}, "need each other"),
        ({"formula": "group ~ flag"}, "must be a number"),
        ({"formula": "skewed ~ spend"}, "semi-continuous"),
        ({"formula": "flag ~ skewed", "model": "logistic", "counts": ["skewed"]}, "must hold 0, 1"),
        ({"formula": "log(skewed) ~ flag"}, "cannot fill the gaps in the outcome"),
        ({"formula": "skewed ~ flag", "auxiliary": ["skewed"]}, "is in the outcome"),
    ],
)
def test_mistakes(settings, message, rng):
    with pytest.raises(UserError, match=message):
        impute(mixed_table(rng, 80), method="smcfcs", **settings)
