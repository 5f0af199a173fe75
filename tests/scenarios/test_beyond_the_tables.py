"""The studies that Robbins and van Buuren et al. describe without a table."""

import numpy as np
import pytest
from helpers import estimates_only
from simstudy.scenarios.vanbuuren.compatibility import rank_tests, second_singular_value

import simstudy
from simstudy.analysis.estimands.declared import Estimands
from simstudy.analysis.pooling.rules import pool_by
from simstudy.measures.performance import Replications
from simstudy.measures.summary import summarise
from simstudy.study.replication import STATISTICS


def test_the_rank_test_tells_the_conditionals_of_one_joint_from_those_of_two(rng):
    joint, other = rng.random((2, 6, 9))
    x_given_y = joint / joint.sum(axis=0)

    def test(table):
        return second_singular_value(np.log(x_given_y / (table / table.sum(axis=1)[:, None])))

    assert test(joint) < 1e-12 and test(other) > 0.1


def test_the_rank_test_of_section_6():
    """For Y1², the slope is 2 μ ρ / (4 μ² + 2), and it explains 2 μ ρ times that."""
    tests, slope = rank_tests(5, 0.6), 6 / 102
    assert tests["linear"] == pytest.approx((0.9375, 0.9375, 0), abs=1e-9)
    assert tests["quadratic"][0] == pytest.approx(slope / (1 - 6 * slope), rel=1e-3)
    assert min(tests["quadratic"][2], tests["log"][2]) > 0.01
    assert "log" not in rank_tests(0, 0.6)


def validity(rule, rng, n=400, m=4):
    """Made-up imputations, their three measures, and the same from the unpooled numbers."""
    full, u = rng.normal(size=n), rng.uniform(1, 2, n)
    each = full + 0.3 + rng.normal(size=n) + rng.normal(size=(m, n)) / 2
    within = u * rng.uniform(1, 1.4, (m, n))

    def replications(estimates, variances):
        pooled = pool_by(rule, estimates, variances, np.full(n, 30.0))
        columns = (getattr(pooled, name)[:, None] for name in STATISTICS)
        return Replications(Estimands.declared({"q": 0}), np.arange(n), *columns)

    rows = summarise(replications(each, within), replications(full[None], u[None]), {}, True)
    gap = each.mean(axis=0) - full
    between = (1 + 1 / m) * each.var(axis=0, ddof=1).mean()
    return rows[2:], [gap.mean(), within.mean() / u.mean(), between / gap.var(ddof=1)]


@pytest.mark.parametrize("rule", ["rubin", "barnard_rubin"])
def test_the_validity_conditions_equal_those_from_the_unpooled_estimates(rule, rng):
    rows, expected = validity(rule, rng)
    assert list(rows["measure"]) == ["bias_from_full", "within_ratio", "between_ratio"]
    assert list(rows["value"]) == pytest.approx(expected)


def test_their_errors_are_their_sds_over_studies(rng):
    runs = np.array([validity("rubin", rng)[0][["value", "mcse"]] for _ in range(150)])
    assert runs[..., 1].mean(axis=0) == pytest.approx(runs[..., 0].std(axis=0), rel=0.2)


def test_normal_pooling_does_not_keep_what_the_ratios_need(rng):
    assert list(validity("normal", rng)[0]["value"].isna()) == [False, True, True]


def z_scores(results, measure, ideal):
    rows = results.summary.query("measure == @measure").set_index(["method", "estimand"])
    return (rows["value"] - ideal) / rows["mcse"]


@pytest.mark.slow
def test_only_the_proper_method_meets_the_conditions(no_figures):
    results = simstudy.run(
        "vanbuuren_validity", n_reps=400, n_jobs=1, grid={"mechanism": ["right"]}
    )
    between = z_scores(results, "between_ratio", 1)
    assert abs(between["norm", "mean_y1"]) < 3 and between["norm_nob", "mean_y1"] < -10
    assert abs(z_scores(results, "bias_from_full", 0)["norm", "mean_y1"]) < 3


def test_another_reference_gives_no_validity_conditions():
    results = estimates_only("vanbuuren_validity", n_reps=2, reference="norm")
    assert "relprec" in {*results.summary["measure"]} and "within_ratio" not in {
        *results.summary["measure"]
    }


@pytest.mark.slow
def test_the_order_matters_only_with_a_cut_link():
    z = z_scores(estimates_only("robbins_order", n_reps=40), "bias", 0)
    assert (z["one_cut_y_first"] < -4).all() and (z.drop("one_cut_y_first").abs() < 3.5).all()


@pytest.mark.slow
def test_indicators_remove_the_bias_of_table_4():
    """Each column's missingness depends on the other, which may be missing too."""
    arms = {"indicators": {"method": "norm", "indicators": True}}
    settings = {"grid": {"mechanism": ["right"]}, "methods": ["linear", "indicators"]}
    z = z_scores(
        estimates_only("vanbuuren_incompatible", n_reps=100, arms=arms, **settings), "bias", 0
    )
    assert abs(z["indicators", "mean_y1"]) < 3 < -z["linear", "mean_y1"]
