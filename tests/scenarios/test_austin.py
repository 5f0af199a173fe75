from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import impute
from scipy import stats
from simstudy.scenarios.austin import case_study, design
from simstudy.scenarios.austin.population import PARAMETERS

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table

SIZE = 100_000


def cell(outcome="logistic", z="nominal", k=4, n=1000, prop=0.3):
    return design.Design(n, k, prop, outcome, z, SIZE, 1, "default" if z == "nominal" else "none")


def incomplete(cell, rng):
    table = design.generate(cell, rng)
    return table.without(design.ampute(cell, table, rng))


def run(scenario, n, k, prop, n_reps, **settings):
    params = {"population_size": SIZE, **settings.pop("params", {})}
    grid = {"n": [n], "k": [k], "prop": [prop]}
    return simstudy.run(scenario, n_reps=n_reps, n_jobs=1, grid=grid, params=params, **settings)


@pytest.mark.parametrize(
    ("outcome", "z", "k", "tau"),
    [
        ("logistic", "nominal", 4, -0.665),
        ("logistic", "ordinal", 3, -0.7634),
        ("logistic", "ordinal", 6, -0.7144),
        ("linear", "nominal", 5, -1.2192),
        ("linear", "ordinal", 4, -1.3478),
    ],
)
def test_tau_equals_a_separate_computation(outcome, z, k, tau):
    assert cell(outcome, z, k).population.tau == pytest.approx(tau, abs=1e-4)


@pytest.mark.parametrize("outcome", ["logistic", "linear"])
def test_the_population_is_as_described(outcome, rng):
    ordinal, model = cell(outcome, "ordinal"), PARAMETERS[outcome]
    table, error = ordinal.population.rows(), 4 / np.sqrt(SIZE)
    x, z, y = table.values[:, :9], table.values[:, 9], table.values[:, 10]
    assert np.corrcoef(x.T) == pytest.approx(np.array(PARAMETERS["correlation"]), abs=error)
    assert np.bincount(z.astype(int)) / SIZE == pytest.approx([0.25] * 4, abs=error / 2)
    spearman = stats.spearmanr(x @ model["risk_slopes"], z).statistic
    assert spearman == pytest.approx(model["target_correlation"], abs=error)
    assert design.ampute(ordinal, table, rng).mean(axis=0) == pytest.approx(
        [0] * 9 + [0.3, 0], abs=error / 2
    )
    terms = sm.add_constant(np.column_stack([x, z[:, None] == [1, 2, 3]]))
    fit = sm.Logit(y, terms).fit(disp=False) if outcome == "logistic" else sm.OLS(y, terms).fit()
    assert list(design.estimands(ordinal).values()) == pytest.approx(fit.params[-3:], rel=1e-5)
    generating = [model["intercept"], *model["slopes"], *ordinal.population.effects[1:]]
    assert (abs(fit.params - generating) < 4 * fit.bse).all()


def test_the_permutation_relabels_the_slices():
    slices = replace(cell(), permutation="none").population.rows(slice(500)).values[:, 9]
    labels = replace(cell(), permutation="scrambled").population.rows(slice(500)).values[:, 9]
    assert np.array_equal(labels + 1, np.array([2, 4, 1, 3])[slices.astype(int)])


@pytest.mark.parametrize("outcome", ["logistic", "linear"])
def test_the_analysis_equals_statsmodels_in_each_table(outcome, rng):
    completed = impute(incomplete(cell(outcome), rng), 4, method="pmm")
    estimates, variances, dfcom = design.analyse(None, completed, Record())
    for values, estimate, variance in zip(completed, estimates, variances, strict=True):
        x = sm.add_constant(np.column_stack([values[:, :9], values[:, [9]] == [1, 2, 3]]))
        y = values[:, 10]
        fit = sm.Logit(y, x).fit(disp=False) if outcome == "logistic" else sm.OLS(y, x).fit()
        assert estimate == pytest.approx(fit.params[-3:], abs=1e-4 * fit.bse[-1])
        assert np.sqrt(variance) == pytest.approx(fit.bse[-3:], rel=1e-3)
        assert dfcom == fit.df_resid


def test_relabelling_levels_leaves_pmm_the_same_in_distribution(rng):
    table, labels, m = incomplete(cell(n=400), rng), np.array([2.0, 0, 3, 1]), 400
    values = table.values.copy()
    values[:, 9] = np.interp(values[:, 9], range(4), labels)
    relabelled = Table(table.columns, values)

    def distance(scores):
        """The mean squared z of the gaps between each recipient's shares of the levels."""
        first = labels[impute(table, m, 1, method="pmm", scores=scores).filled[9].astype(int)]
        second = impute(relabelled, m, 2, method="pmm", scores=scores).filled[9]
        p, q = ((filled[..., None] == np.arange(4)).mean(axis=0) for filled in (first, second))
        return np.mean((p - q) ** 2 / ((p + q) * (1 - (p + q) / 2) / m))

    assert distance("canonical") < 1.4 < 3 < distance("codes")


@pytest.mark.slow
def test_awkward_samples_are_counted_and_none_is_dropped():
    results = run("austin_nominal_logistic", 60, 6, 0.02, 60)
    events = results.events.query("method == 'polyreg'").set_index("event")["count"]
    assert events["the sample has no gap"] > 5
    assert events["separation in the analysis model"] > 5
    assert events["Z: separation, held in check by pseudo-observations"] > 5
    assert results.failures.empty
    assert set(results.summary["n_reps"]) == {60}

    results = run("austin_ordinal_linear", 40, 6, 0.5, 40, methods=["polr"])
    assert results.failures["error"].str.contains("of Z is absent from the sample").all()
    assert results.events.set_index("event")["count"][
        "Z: a level is absent from the sample"
    ] == len(results.failures)
    assert ((results.summary["n_reps"] + results.summary["n_failed"]) == 40).all()
    assert (results.out / "figures/figure_A10.png").exists()
    assert "stand-in" in (results.out / "tables/medians.md").read_text()
    assert "holds" not in (results.out / "tables/checks.csv").read_text()


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("grid.k=[7]", "grid.k"),
        ("params.permutation=[1,2,2]", "each of 1 to 3"),
        ("params.population_size=100", "cannot exceed"),
    ],
)
def test_mistakes(override, message, cli):
    assert message in cli("scenario=austin_nominal_linear", override, status=2).err


def test_the_synthetic_case_study_has_the_papers_shares(rng):
    table = case_study.generate(case_study.Design(40_000), rng)
    missing = case_study.ampute(None, table, rng)
    assert table.values.shape[1] == 34
    assert missing.any(axis=0).sum() == 31
    found = table.values[:, -1].mean(), missing[:, 0].mean(), missing.any(axis=1).mean()
    assert found == pytest.approx((0.2, 0.145, 0.45), abs=0.01)
    estimates, variances, _ = case_study.analyse(None, Completed(table, {}, 1), Record())
    truths = [t["truth"] if isinstance(t, dict) else t for t in case_study.estimands(None).values()]
    assert (abs(estimates - truths) < 4 * np.sqrt(variances)).all()
