"""The leaderboard's scores, its order, and what it says."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import TOY
from scipy import stats
from toy import flaky, toy

import simstudy
from simstudy.analysis.estimands.declared import Estimand, Estimands
from simstudy.measures.overall import COVERAGE, Overall, score_cell
from simstudy.measures.performance import Replications
from simstudy.measures.ranking import rank

ESTIMANDS = Estimands([Estimand("a", 0.0), Estimand("b", 0.0)])


def arm(estimate, se, reps=None):
    se = np.broadcast_to(se, estimate.shape)
    reps = np.arange(1, len(estimate) + 1) if reps is None else reps
    return Replications(ESTIMANDS, reps, estimate, se, se, estimate - 2 * se, estimate + 2 * se, se)


def board(failed=0.0, **arms):
    scores = Overall([score_cell(arms.values(), len(arms))])
    names = list(arms)
    rows = rank(names, scores, np.zeros(len(arms)) + failed, np.isin(names, "full"), names[0])
    return pd.DataFrame(rows).set_index("method")


def test_the_errors_are_the_spread_over_repeated_studies(rng):
    """Two correlated arms, one with replications missing, and estimands that share their noise."""
    values, errors = [], []
    for _ in range(300):
        shared = rng.normal(size=(200, 1)) + 0.5 * rng.normal(size=(200, 2))
        se = np.exp(rng.normal(0, 0.2, size=(200, 1)))
        second = arm(
            (shared + rng.normal(1, 0.4, size=(200, 2)))[10:], se[10:] ** 2, np.arange(11, 201)
        )
        scores = Overall([score_cell([arm(shared + 0.5, se), second], 2)])
        difference, paired = scores.against(0)
        values.append([scores.value[:, 1], difference[:, 1]])
        errors.append([scores.mcse[:, 1], paired[:, 1]])
    np.testing.assert_allclose(np.mean(errors, 0), np.std(values, 0), rtol=3.5 / np.sqrt(600))


def test_narrow_intervals_that_do_not_cover_never_come_first(rng):
    z = rng.normal(size=(1000, 2))
    found = board(
        narrow=arm(0.5 * z, 0.25), honest=arm(z, 1), noisy=arm(2 * z, 2), full=arm(0.1 * z, 0.1)
    )
    assert list(found.index) == ["honest", "noisy", "narrow", "full"]
    assert list(found["status"]) == ["covers", "covers", "undercovers", "yardstick"]
    assert list(found["rank"].fillna(0)) == [1, 2, 3, 0]
    assert list(found["rmse_ratio"]) == pytest.approx([2, 4, 1, 0.2])
    none_covers = board(narrow=arm(0.5 * z, 0.25), wider=arm(z, 0.8))
    assert list(none_covers.index) == ["wider", "narrow"]


def status_with(misses, n):
    """Of an arm whose two estimands miss together, and so are worth one."""
    estimate = 3 * (np.arange(n)[:, None] < [misses] * 2) + np.linspace(0, 1, n)[:, None]
    return board(a=arm(estimate, 1))["status"]["a"]


def test_a_run_too_short_to_show_coverage_is_undecided():
    assert status_with(30, 400) == "undecided"  # 0.925 (0.013)
    assert [status_with(0, n) for n in (5, 38, 39)] == ["undecided", "undecided", "covers"]
    assert status_with(400, 400) == "undercovers"


@pytest.mark.parametrize("n", [60, 200, 1000])
def test_the_chance_of_covers_is_small_at_the_margin_and_large_for_a_proper_arm(n):
    most = next(k for k in range(n // 10, -1, -1) if status_with(k, n) == "covers")
    assert stats.binom.cdf(most, n, 0.075) <= 0.05
    assert n < 1000 or stats.binom.cdf(most, n, 0.05) > 0.93


def test_an_undecided_arm_does_not_win_by_its_small_error():
    z = stats.norm.ppf((np.arange(400) + 0.5) / 400)[:, None] * [1, 1]
    found = board(improper=arm(0.9 * z, 0.8), proper=arm(z, 1))
    assert list(found["status"].items()) == [("proper", "covers"), ("improper", "undecided")]
    assert list(found["rank"]) == [1, 2]


def test_one_bad_estimand_or_many_failures_cost_the_first_place(rng):
    z = rng.normal(size=(2000, 2))
    found = board([0, 0.1, 0], uneven=arm(z, [0.78, 9]), picky=arm(z, 1), sound=arm(2 * z, 2))
    assert found["coverage"]["uneven"] > 0.93
    assert list(found["status"].items()) == [
        ("sound", "covers"),
        ("uneven", "undercovers"),
        ("picky", "fails often"),
    ]


def test_many_low_cells_undercover_though_none_alone_would_show_it():
    def status(low_cells):
        misses = [125] * low_cells + [50] * (100 - low_cells)
        estimates = (np.where(np.arange(1000)[:, None] < [k, 50], 3.0, 0.0) for k in misses)
        scores = Overall([score_cell([arm(estimate, 1)], 1) for estimate in estimates])
        assert scores.value[COVERAGE, 0] > 0.93
        return rank(["a"], scores, np.zeros(1), np.array([False]), "a")[0]["status"]

    # At a coverage of 0.9, 125 misses or more have p = 0.006, and there are 200 estimands.
    assert (status(1), status(30)) == ("covers", "undercovers")


def test_equal_arms_are_seldom_told_apart_and_pairing_finds_a_small_difference(rng):
    apart = 0
    for _ in range(100):
        z, (e, f) = rng.normal(size=(300, 2)), rng.normal(0, 0.2, size=(2, 300, 2))
        found = board(a=arm(z + e, 1.2), b=arm(z + f, 1.2), c=arm(1.05 * (z + f), 1.3))
        apart += found["rank"]["a"] != found["rank"]["b"]
        assert found["rank"]["c"] > 1 and "c" not in found["cannot_tell_from"]["b"]
    assert apart <= 11  # 4.6 are expected.


@pytest.mark.slow
def test_a_run_has_it_on_screen_in_tables_and_as_a_figure(cli):
    arms = ["arms.twin=norm", "methods=[norm_predict,norm,twin,full]", "reference=norm"]
    said = cli(f"scenario={TOY}", *arms, "grid.slope=[0.5]", "n_reps=60", "out=o")
    assert "cannot be told apart from" in said.out and "Not shown here: tables/lead" in said.out
    assert said.out.index("Leaderboard") < said.out.index("Performance in")
    assert said.out.split("\n")[1].count("cover too seldom: norm_predict") == 1
    found, summary = (
        pd.read_csv("o/leaderboard.csv", index_col="method"),
        simstudy.load("o").summary,
    )
    assert list(found["rank"].fillna(0)) == [1, 1, 3, 0] and found.index[2] == "norm_predict"
    assert found["cannot_tell_from"]["norm"] == "twin" and (found["cpu_seconds"] > 0).all()
    means = summary.pivot_table("value", "method", "measure")
    logs = (
        summary.query("measure == 'rmse'")
        .groupby("method")["value"]
        .agg(lambda v: np.log(v).mean())
    )
    np.testing.assert_allclose(found["coverage"], means["coverage"][found.index])
    np.testing.assert_allclose(found["rmse_ratio"], np.exp(logs - logs["norm"])[found.index])
    assert len(pd.read_csv("o/tables/leaderboard_by_cell.csv")) == 8
    assert Path("o/figures/leaderboard.png").read_bytes().startswith(b"\x89PNG")
    cli(f"scenario={TOY}", "methods=[norm]", "n_reps=2", "out=o")
    assert simstudy.load("o").leaderboard.empty and not list(Path("o").glob("*/leaderboard*"))


@pytest.mark.slow
def test_only_cells_with_the_same_arms_are_taken_together():
    scenario = replace(toy, suits=lambda design, arm: arm.name != "pmm" or design.slope > 0)
    methods = [lambda data, rng: data, "norm", "pmm", flaky]
    results = simstudy.run(scenario, methods=methods, n_reps=12)
    found = results.leaderboard.set_index(["cells", "method"])
    assert list(found.index.unique("cells")) == ["slope=0", "slope=0.5"] and len(found) == 7
    assert set(found["reference"]) == {"norm"}, "the first arm has no results"
    assert found["status"]["slope=0", "lambda"] == "too few results"
    assert found["status"]["slope=0", "flaky"] == "fails often"
    assert found["n_failed"].sum() == len(results.failures)
    assert set(found.query("cells_skipped > 0").index) == {("slope=0.5", "pmm")}
    assert "pmm skips 2 of 4 cells (slope=0)" in (results.out / "tables/leaderboard.md").read_text()
