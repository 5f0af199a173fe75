import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, oracle
from scipy import stats

from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.measures.performance import MEASURES, Replications
from simstudy.measures.summary import summarise

RSIMSUM = {"rel_bias": "rbias", "coverage": "cover", "be_coverage": "becover"} | {
    name: name for name in ("bias", "empse", "mse", "relprec", "modelse", "relerror", "power")
}


def replications(estimands, reps, estimate, se, df=np.inf, fmi=0.3):
    estimate, se, df, fmi = (
        np.reshape(x, (len(reps), len(estimands)))
        for x in np.broadcast_arrays(estimate, se, df, fmi)
    )
    half = stats.t.ppf(0.975, df) * se
    low, high = estimate - half, estimate + half
    return Replications(Estimands(estimands), np.array(reps), estimate, se, df, low, high, fmi)


@pytest.mark.parametrize("intervals", ["normal_intervals", "t_intervals"])
@pytest.mark.parametrize("method", ["full", "cca", "mi"])
def test_measures_equal_rsimsums(intervals, method):
    data = pd.read_csv(REFERENCE / "oracle_simsum_input.csv").dropna(subset=["estimate", "se"])
    if intervals == "normal_intervals":
        data["df"] = np.inf
    arms = {
        name: replications(
            [Estimand("b", 0.5)], rows["rep"], rows["estimate"], rows["se"], rows["df"]
        )
        for name, rows in data.groupby("method")
    }
    summary = summarise(arms[method], arms["full"], MEASURES).set_index("measure")
    expected = oracle("simsum_expected")[intervals][method]
    names = list(RSIMSUM)
    if intervals == "t_intervals":  # Only these depend on df there: rsimsum's power ignores it.
        names = ["coverage", "be_coverage"]
    else:
        assert summary.loc["bias", "n_reps"] == expected["nsim"]["value"]
    for name in names:
        assert dict(summary.loc[name, ["value", "mcse"]]) == pytest.approx(
            expected[RSIMSUM[name]], rel=1e-9
        )


def test_each_mcse_is_the_spread_of_its_measure_over_repeated_studies(rng):
    n, studies = 400, 1500
    estimands = [Estimand(str(k), 1.0) for k in range(studies)]
    shared, own, other = rng.normal(size=(3, n, studies))
    se, fmi = np.sqrt(rng.chisquare(20, (n, studies)) / 20), rng.random((n, studies))
    arm = replications(estimands, range(n), 1.1 + shared + 0.6 * own, se, fmi=fmi)
    reference = replications(estimands, range(n), 1 + shared + 0.3 * other, se)
    by_measure = summarise(arm, reference, MEASURES).groupby("measure")
    ratios = by_measure["mcse"].mean() / by_measure["value"].std()
    assert len(ratios) == 16
    assert (ratios - 1).abs().max() < 4 / np.sqrt(2 * studies), ratios


def test_small_case_by_hand():
    theta = [Estimand("b", 0.0)]
    arm = replications(theta, [1, 2, 4], [3.0, 100.0, -4.0], [1.0, 2.0, 6.0], fmi=[0.1, 0.2, 0.6])
    reference = replications(theta, [1, 3, 4], [1.0, 50.0, 1.0], 1.0)
    summary = summarise(arm, reference, MEASURES).set_index("measure")
    assert summary.loc["delta_mse", "value"] == pytest.approx(1 / np.sqrt(12.5) - 1)
    assert summary.loc["delta_mse", "n_reps"] == 2
    expected = [33, np.sqrt(10025 / 3), 3, 6 * stats.norm.ppf(0.975), 0.3]
    assert summary.loc[["mean", "rmse", "se", "width", "fmi"], "value"].tolist() == pytest.approx(
        expected
    )
    assert np.isnan(summary.loc["rel_bias", "value"])


def test_measures_of_the_se_use_the_pooling_scale(rng):
    z = rng.normal(1.5, 0.1, 500)
    arm = replications([Estimand("r", np.tanh(1.5), scale="fisher_z")], range(500), np.tanh(z), 0.1)
    value = summarise(arm, None, MEASURES).set_index("measure")["value"]
    assert value["relerror"] == pytest.approx(100 * (0.1 / z.std(ddof=1) - 1))
    assert value["mean"] == pytest.approx(np.tanh(z).mean())


@pytest.mark.parametrize("n", [0, 1, 5])
def test_an_estimand_without_variance_keeps_its_point_measures(n):
    arm = replications([Estimand("v", 2.0, has_variance=False)], range(n), np.arange(n), np.nan)
    summary = summarise(arm, arm, MEASURES).set_index("measure")
    points = {"mean", "bias", "rel_bias", "empse", "mse", "rmse", "relprec", "delta_mse"}
    assert set(summary.index) == points
    assert summary.loc["bias", ["value", "mcse"]].notna().tolist() == [n > 0, n > 1]
