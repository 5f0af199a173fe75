import numpy as np
import pytest

import simstudy
from simstudy.data.table import Table
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan


def run(scenario, n_reps=100, **settings):
    return simstudy.run(scenario, n_reps=n_reps, n_jobs=1, **settings)


@pytest.mark.parametrize("study", ["linear", "logistic", "polytomous", "continuous", "mixed"])
def test_true_values_are_those_of_many_samples_together(study):
    plan = make_plan(find_scenario(f"vanbuuren_{study}"), {}, "")
    for cell in plan.cells()[:2]:
        samples = [cell.sampling.complete_data(rep) for rep in range(150)]
        table = Table(samples[0].columns, np.vstack([sample.values for sample in samples]))
        estimates, variances, _ = cell.analyse.with_gaps(None, table, None)
        errors = cell.estimands.to_pooling_scale(np.vstack([estimates, cell.estimands.truth]))
        assert (abs(errors[0] - errors[1]) < 4.5 * np.sqrt(variances[0])).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "grid", "made"),
    [
        ("linear", {"mechanism": ["right"]}, "figures/figure_1.png"),
        ("logistic", {"mechanism": ["tail"]}, "tables/table_1.tex"),
        ("polytomous", {"mechanism": ["mcar"]}, "tables/table_1.md"),
        ("continuous", {"data": ["raw"]}, "figures/figure_2.pdf"),
        ("mixed", {"data": ["raw"]}, "tables/table_3.csv"),
        ("incompatible", {"mechanism": ["tail"]}, "figures/figure_3.png"),
    ],
)
def test_a_short_run_agrees_with_the_paper(study, grid, made):
    results = run(f"vanbuuren_{study}", 40 if study == "mixed" else 100, grid=grid)
    rows = results.comparison.query("method != 'population'")
    rows = rows[~rows["note"].fillna("").str.startswith("explained:")]
    assert len(rows) > 15
    assert (rows["z"].abs() <= 3).mean() >= 0.9
    assert results.failures.empty
    assert (results.out / made).exists()


def test_a_wrong_method_would_not_agree():
    settings = {"grid": {"mechanism": ["right"]}, "methods": ["mi"]}
    results = run("vanbuuren_linear", arms={"mi": {"method": "norm_predict"}}, **settings)
    assert (results.comparison.query("method == 'mi'")["z"].abs() <= 3).mean() < 0.5


def test_the_workshops_exercises():
    results = run("workshop_mcar", 200, methods=["norm_predict", "norm", "complete_case"])
    rows = results.summary.query("measure == 'bias'").set_index(["method", "estimand"])
    expected = np.array([0, 1 / 3, -1 / 3, *[0] * 6])
    assert (abs(rows["value"] - expected) < 4 * rows["mcse"]).all()
    assert set(results.comparison["verdict"]) == {"agrees"}
