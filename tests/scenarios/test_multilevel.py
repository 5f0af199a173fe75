import pytest
from helpers import estimates_only
from simstudy.scenarios.multilevel.layout import figures, less_full


@pytest.mark.slow
def test_two_level_methods_keep_what_single_level_ones_lose():
    methods = ["full", "norm", "logreg", "norm_2l", "binary_2l"]
    results = estimates_only("multilevel", n_reps=30, grid={"design": list("ADF")}, methods=methods)
    assert results.failures.empty
    icc = less_full(results).xs("ICC", level="estimand")
    assert len(icc) == 6
    for (_, method), (mean, error) in icc.iterrows():
        assert abs(mean) < 4 * error if method.endswith("2l") else mean < -4 * error
    assert len(figures(results)["less_full"].axes) == 3


@pytest.mark.slow
def test_the_full_data_recover_every_true_value():
    summary = estimates_only("multilevel", n_reps=2, methods=["full"], params={"n": 50_000}).summary
    bias = summary[summary["measure"] == "bias"]
    assert bias["design"].nunique() == 8
    assert bias["value"].abs().max() < 0.04  # Four standard errors of a contextual effect.
    assert bias.loc[bias["design"] == "D", "value"].abs().max() < 0.015
