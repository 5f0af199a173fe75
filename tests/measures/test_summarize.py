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


@pytest.mark.parametrize(
    ("change", "keywords", "message"),
    [
        (lambda d: d.drop(columns="se"), {}, "no column 'se'"),
        (lambda d: pd.concat([d, d]), {}, "twice. Name the factors"),
        (lambda d: d.assign(estimate="high"), {}, "estimate must hold numbers"),
        (lambda d: d.assign(se=-1), {}, "negative"),
        (lambda d: d.assign(truth=d["rep"]), {"truth": None}, "one true value"),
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
