import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import REFERENCE, impute
from simstudy.scenarios.robbins.analysis import NAMES, analyse

import simstudy
from simstudy.base.events import Record
from simstudy.data.table import Completed
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan


def plan(scenario="robbins_mar", **params):
    return make_plan(find_scenario(scenario), {"params": params}, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "column"), [("tables", "value"), ("printed", "value_as_printed")]
)
def test_true_values_equal_the_reference_and_a_large_sample(design, column):
    expected = pd.read_csv(REFERENCE / "robbins_truth.csv", index_col="estimand")[column]
    (cell,) = plan(design=design).cells()
    assert sorted(cell.estimands.names) == sorted(expected.index)
    np.testing.assert_allclose(cell.estimands.truth, expected[NAMES], rtol=2e-6, atol=1e-9)
    assert cell.estimands.has_variance.sum() == 66

    table = plan(design=design, n=400_000).samplings[0].complete_data(1)
    (estimates,), (variances,), _ = analyse(None, Completed(table, {}, 1), Record())
    z = (estimates - cell.estimands.truth) / np.sqrt(variances)
    assert np.nanmax(np.abs(z)) < 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "design", "shares"),
    [
        ("robbins_mcar", "tables", [1 / 3, 0, 1 / 3, 1 / 3, 1 / 3, 1 / 3]),
        ("robbins_mcar", "printed", [2 / 3, 0, 2 / 3, 2 / 3, 2 / 3, 2 / 3]),
        ("robbins_mar", "tables", [0.34, 0, 0.36, 0.36, 0.35, 0.34]),
        ("robbins_mnar", "tables", [0.14, 0, 0.36, 0.45, 0.08, 0.39]),
    ],
)
def test_shares_missing(scenario, design, shares):
    (sampling,) = plan(scenario, design=design, n=200_000).samplings
    table = sampling.incomplete_data(1, sampling.complete_data(1))
    np.testing.assert_allclose(np.isnan(table.values).mean(axis=0), shares, atol=0.005 + 4 * 0.0011)


def test_the_analysis_equals_pandas_and_statsmodels():
    (sampling,) = plan(n=600).samplings
    completed = impute(sampling.incomplete_data(1, sampling.complete_data(1)), 2, method="pmm")
    estimates, variances, dfcom = analyse(None, completed, Record())
    data = pd.DataFrame(list(completed)[1], columns=completed.table.names).eval("X5 = X5 + 1")
    x1 = data.pop("X1")
    data = data.assign(**{f"X1{k + 1}": 1.0 * (x1 == k) for k in range(4)})
    expected = {f"mean[{v}]": (data[v].mean(), data[v].var() / 600, 599) for v in data}
    expected |= {f"cov[{u},{v}]": (data[u].cov(data[v]), np.nan, 599) for u in data for v in data}
    terms = data.drop(columns="X11").assign(Intercept=1.0)
    fits = {y: sm.OLS(data[y], terms.drop(columns=y)).fit() for y in ("X2", "X3", "X5")}
    fits |= {y: sm.Logit(data[y], terms.drop(columns=y)).fit(disp=0) for y in ("X4", "X6")}
    rows = [(y, fit.params, fit.bse, fit.df_resid) for y, fit in fits.items()]
    fit = sm.MNLogit(x1, terms.drop(columns=["X12", "X13", "X14"])).fit(disp=0)
    rows += [(f"X1{k + 2}", fit.params[k], fit.bse[k], fit.df_resid) for k in range(3)]
    for y, coef, se, df in rows:
        expected |= {f"coef[{y}~{x}]": (coef[x], se[x] ** 2, df) for x in coef.index}
        expected |= {f"se2[{y}~{x}]": (se[x] ** 2, np.nan, df) for x in coef.index}
    ours = np.column_stack([estimates[1], variances[1], dfcom])
    np.testing.assert_allclose(ours, [expected[name] for name in NAMES], rtol=1e-5)


@pytest.mark.slow
def test_the_study_agrees_with_the_paper(cli):
    printed = cli("scenario=robbins_mar", "n_reps=100").out
    comparison = pd.read_csv("outputs/robbins_mar/comparison.csv")
    as_printed = comparison["measure"] == "rmse_as_printed"
    assert (len(comparison), as_printed.sum()) == (702, 174)
    assert (comparison.loc[~as_printed, "verdict"] == "agrees").mean() >= 0.95
    assert (comparison.eval("abs(value / published - 1)")[as_printed] < 0.01).all()
    for name, cells in comparison.groupby("table"):
        table = pd.read_csv(f"outputs/robbins_mar/tables/table_{name}.csv").iloc[:, 2:-1]
        shown = table.to_numpy()[table.notna()]
        assert sorted(shown) == pytest.approx(sorted(cells["value"]), abs=5.1e-5)
        assert f"Table {name}:" in printed
    coverage = pd.read_csv("outputs/robbins_mar/tables/table_A.7.csv", index_col=[0, 1])
    cell = comparison.query(
        "method == 'pmm' and estimand == 'coef[X12~X6]' and measure == 'coverage'"
    )
    assert coverage.loc[("pmm", "X12"), "X6"] == pytest.approx(cell["value"].item())


def test_samples_too_small_to_analyse_are_failures():
    results = simstudy.run("robbins_nmar", n_reps=3, m=2, n_jobs=1, params={"n": 6})
    assert len(results.failures) == 9 and results.estimates.empty
    assert set(results.comparison["verdict"]) == {"not_comparable"}
