import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, TESTS, TOY, oracle
from pandas.testing import assert_frame_equal

import simstudy

RSIMSUM = {"rel_bias": "rbias", "coverage": "cover", "be_coverage": "becover"} | {
    name: name for name in ("bias", "empse", "mse", "relprec", "modelse", "relerror", "power")
}


@pytest.fixture
def ragged():
    return pd.read_csv(TESTS / "cases" / "estimates_ragged.csv")


def assert_equals_rsimsum(summary, intervals, measures):
    rows = summary.set_index(["method", "measure"])
    for method, expected in oracle("simsum_expected")[intervals].items():
        for measure in measures:
            ours = dict(rows.loc[(method, measure), ["value", "mcse"]])
            assert ours == pytest.approx(expected[RSIMSUM[measure]], rel=1e-9), (method, measure)
    for method, expected in oracle("simsum_expected")["normal_intervals"].items():
        n = expected["nsim"]["value"]
        assert list(rows.loc[(method, "bias"), ["n_reps", "n_failed"]]) == [n, 200 - n]


def test_it_equals_rsimsum():
    data = pd.read_csv(REFERENCE / "oracle_simsum_input.csv")
    normal = simstudy.summarize(data.drop(columns="df"), truth=0.5, reference="full")
    assert_equals_rsimsum(normal, "normal_intervals", RSIMSUM)
    with_t = simstudy.summarize(data, truth=0.5, reference="full")
    assert_equals_rsimsum(with_t, "t_intervals", ["coverage", "be_coverage"])


@pytest.mark.parametrize("dtypes", [{}, {"rep": str, "method": "category", "se": "Float64"}])
def test_shuffled_and_absent_replications_are_paired_by_rep(ragged, dtypes):
    data = ragged.astype(dtypes).set_index(ragged["rep"] % 3)
    summary = simstudy.summarize(data, truth=0.5, reference="full")
    assert list(summary) == ["method", "estimand", "measure", "value", "mcse", "n_reps", "n_failed"]
    assert_equals_rsimsum(summary, "normal_intervals", RSIMSUM)


def test_a_runs_estimates_give_its_summary():
    results = simstudy.run(TOY)
    keys = ["mechanism", "slope", "method", "estimand", "measure"]
    ours = simstudy.summarize(results.estimates, reference="norm", by=keys[:2])
    ours, theirs = (  # The correlation's pooling scale is not in the estimates.
        frame.query("estimand != 'cor'").sort_values(keys, ignore_index=True)
        for frame in (ours, results.summary)
    )
    assert_frame_equal(ours, theirs, check_dtype=False)


def test_a_truth_for_each_estimand(ragged):
    both = pd.concat([ragged.assign(estimand="a"), ragged.assign(estimand="b")])
    bias = simstudy.summarize(both, truth={"a": 0.5, "b": 0}).query("measure == 'bias'")
    by_estimand = bias.pivot(index="method", columns="estimand", values="value")
    np.testing.assert_allclose(by_estimand["b"] - by_estimand["a"], 0.5)


def by_measure(estimates, method="a", **keywords):
    summary = simstudy.summarize(estimates, **keywords)
    return summary[summary["method"] == method].set_index("measure")


@pytest.fixture
def drawn(rng):
    """Limits that are narrower than the se implies, so that the two can be told apart."""
    estimate = rng.normal(1, 1, 100)
    columns = {"estimate": estimate, "se": 1.0, "ci_low": estimate - 1, "ci_high": estimate + 1}
    return pd.DataFrame({"rep": range(100), "method": "a", **columns})


def test_each_row_has_its_own_limits_or_those_of_its_se(drawn):
    error, none = (drawn.estimate - 1).abs(), {"ci_low": np.nan, "ci_high": np.nan}
    both = pd.concat([drawn, drawn.assign(method="b", df=5, **none)])
    assert by_measure(both, truth=1).value["coverage"] == (error <= 1).mean()
    assert by_measure(both, "b", truth=1).value["width"] == pytest.approx(2 * 2.570582)
    drawn.loc[:29, list(none)] = np.nan
    with pytest.warns(UserWarning, match="no limits in 30 of its rows"):
        mixed = by_measure(drawn, truth=1)
    assert mixed.value["coverage"] == (error <= np.where(drawn.rep < 30, 1.959964, 1)).mean()
    with pytest.warns(UserWarning, match="ci_low is not used"):
        lone = by_measure(drawn.drop(columns="ci_high"), truth=1)
    assert lone.value["width"] == pytest.approx(2 * 1.959964)


def test_limits_need_no_se(drawn):
    whole, of_the_se = by_measure(drawn, truth=1), ["modelse", "relerror", "se"]
    for without in (drawn.drop(columns="se"), drawn.assign(se=np.nan)):
        assert_frame_equal(by_measure(without, truth=1), whole.drop(of_the_se))
    some = by_measure(drawn.assign(se=drawn.se.mask(drawn.rep < 40)), truth=1)
    assert_frame_equal(some.drop(of_the_se), whole.drop(of_the_se))
    assert list(some.loc["relerror", ["value", "n_reps", "n_failed"]]) == pytest.approx(
        [100 * (1 / drawn.estimate[40:].std() - 1), 60, 40]
    )


def test_a_truth_for_each_replication(drawn, rng):
    shift = rng.uniform(0, 9, 100)
    moved = drawn.assign(theta=1 + shift)
    moved[["estimate", "ci_low", "ci_high"]] += shift[:, None]
    other = moved.assign(method="b", estimate=moved.theta + 2 * (drawn.estimate - 1), theta=np.nan)
    ours = by_measure(pd.concat([moved, other[::-1]]), truth="theta", reference="b").value
    expected = by_measure(drawn, truth=1).value.to_dict() | {
        "mean": moved.estimate.mean(),
        "rel_bias": (moved.estimate / moved.theta - 1).mean(),
        "power": ((moved.ci_low > 0) | (moved.ci_high < 0)).mean(),
        "relprec": 300,
        "delta_mse": 1,
    }
    assert ours.to_dict() == pytest.approx(expected)


def test_p_values_give_the_share_of_rejections(drawn):
    test = drawn[["rep", "method"]].assign(estimand="no_g", estimate=(drawn.rep + 0.5) / 200)
    summary = by_measure(pd.concat([drawn.assign(estimand="x", truth=1), test]))
    assert list(summary.loc["rejection"]) == ["a", "no_g", 0.1, pytest.approx(0.03), 100, 0]


def test_the_truth_as_a_factor(drawn):
    both = pd.concat([drawn.assign(truth=0), drawn.assign(truth=1)])
    bias = by_measure(both, by="truth").loc["bias"].set_index("truth").value
    assert bias.to_dict() == pytest.approx({t: drawn.estimate.mean() - t for t in (0, 1)})
    with pytest.warns(UserWarning, match="2 true values, which are summarised together"):
        simstudy.summarize(both.assign(rep=range(200)))


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (lambda d: d.drop(columns="se"), {}, "no column 'se'"),
        (lambda d: pd.concat([d, d]), {}, "twice. Name the factors"),
        (lambda d: d.assign(estimate="high"), {}, "estimate must hold numbers"),
        (lambda d: d.assign(se=-1), {}, "negative"),
        (lambda d: d.assign(ci_low=1, ci_high=0), {}, "ci_low is above"),
        (lambda d: d.assign(t=d["rep"].mask(d["rep"] == 3)), {"truth": "t"}, "some replications"),
        (lambda d: d, {"truth": "theta"}, "or name a column"),
        (lambda d: d.iloc[:0], {}, "at least one row"),
        (lambda d: d, {"truth": None}, "true value is needed"),
        (lambda d: d, {"truth": {"other": 1}}, "one true value, not 0"),
        (lambda d: d, {"reference": "ful"}, "Did you mean 'full'"),
        (lambda d: d, {"by": "n"}, "no column 'n'"),
    ],
)
def test_mistakes(ragged, change, keywords, message):
    with pytest.raises(ValueError, match=message):
        simstudy.summarize(change(ragged), **{"truth": 0.5} | keywords)
