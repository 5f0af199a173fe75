import math

import numpy as np
import pandas as pd
import pytest
from helpers import TOY
from scipy import stats

from simstudy.measures.verdict import Ours, Published, judge, limit_among

pytestmark = pytest.mark.usefixtures("no_figures")


def test_in_a_long_run_z_is_the_gap_over_its_error():
    z, tolerance, _, detectable = judge(Ours(1.05, 0.02, 25000), Published(1.0, 2, 100000))
    spread = math.sqrt(0.02**2 + 0.01**2 + 0.01**2 / 12)
    assert (z, tolerance, detectable) == pytest.approx((0.05 / spread, *[3 * spread] * 2), rel=1e-3)


@pytest.mark.parametrize("n", [2, 3, 5, 20, 150])
@pytest.mark.parametrize("z", [1, 3, 4.3])
def test_a_mean_is_referred_to_students_t(n, z):
    t = stats.t.isf(stats.norm.sf(z), n - 1)
    found = judge(Ours(t, 1, n), Published(0, 9, 10**9)).z
    assert (0.99 if n > 10 else 0.86) * z < found < 1.01 * z


def test_a_share_is_judged_by_the_binomial_deviance():
    z = judge(Ours(0.9, 0.03, 100, proportion=True), Published(0.98, 9, 900)).z
    counts = [[90, 10], [882, 18]]
    deviance = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood").statistic
    assert z == pytest.approx(-math.sqrt(deviance))
    assert judge(Ours(1.0, 0.0, 100, proportion=True), Published(1.0, 2, 900)).verdict == "agrees"


@pytest.mark.parametrize(("measure", "origin"), [("rmse", 0), ("empse", 0), ("relprec", -100)])
def test_half_a_spread_is_as_far_as_twice(measure, origin):
    low, high = (
        judge(
            Ours(origin + size, size / 10, 50, measure=measure), Published(origin + 80, 6, 1000)
        ).z
        for size in (40, 160)
    )
    assert low == pytest.approx(-high) and high > 5


@pytest.mark.parametrize("seed", range(20))
def test_the_verdict_turns_at_the_gaps_that_are_reported(seed):
    rng = np.random.default_rng(seed)
    measure, n = ["bias", "rmse", "coverage"][seed % 3], int(rng.integers(100, 2000))
    paper, limit = Published(rng.uniform(0.6, 0.95), 2 + seed % 2, 1000), limit_among(seed * 50)

    def at(gap):
        value = paper.value + gap
        mcse = (value if measure == "rmse" else 1) / math.sqrt(2 * n)
        return judge(Ours(value, mcse, n, measure == "coverage", measure), paper, limit=limit)

    side = -1 if measure == "coverage" else 1
    found, tolerance = at(side * 0.001).detectable, at(-0.001).tolerance
    assert at(side * 1.001 * found).verdict == "differs" != at(side * 0.999 * found).verdict
    assert at(-0.999 * tolerance).verdict == "agrees" != at(-1.001 * tolerance).verdict


@pytest.mark.parametrize(
    "ours",
    [Ours(5, math.nan, 1), Ours(5, 1e-17, 2), Ours(50, 1e-6, 2, measure="relprec"), Ours(5, 0, 30)],
)
def test_an_error_that_cannot_be_estimated_decides_nothing(ours):
    assert judge(ours, Published(1, 4, 1000)).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("value", "n", "note", "expected"),
    [
        (1.04, 100, "", "agrees"),
        (1.04, 100, "explained: anyway", "agrees"),
        (1.04, 99, "", "inconclusive"),
        (1.05, 100, "", "differs"),
        (1.05, 99, "", "differs"),
        (1.05, 100, "explained: a misprint", "explained"),
        (1.05, 100, "unexplained: the design gives 1.05", "differs"),
        (-0.5, 100, "explained: a sign; the design gives -0.51; see", "explained"),
        (1.05, 100, "explained: a sign; the design gives -0.51", "differs"),
        (1.05, 100, "explained: if a sign, that predicts 1.0500; see", "explained"),
        (1.05, 100, "explained: if a sign, that predicts 1.100", "differs"),
        (math.nan, 0, "", "inconclusive"),
    ],
)
def test_verdicts(value, n, note, expected):
    assert judge(Ours(value, 0.01, n), Published(1.0, 2, 100, note))[2] == expected


def verdicts(cli, *overrides):
    cli(f"scenario={TOY}", "out=o", *overrides)
    return pd.read_csv("o/comparison.csv")["verdict"].tolist()


@pytest.mark.slow
def test_a_run_judges_each_published_cell_that_it_covers(cli):
    judged = ["agrees", "agrees", "explained", "differs", "differs"]
    found = verdicts(cli, "size=paper")
    assert found[:5] == judged and found[6:] == ["agrees", "differs"]
    assert list(pd.read_csv("o/comparison.csv")) == [
        *["table", "scenario", "mechanism", "slope", "method", "estimand", "measure"],
        *["published", "value", "mcse", "z", "tolerance", "verdict", "note", "detectable"],
    ]
    assert verdicts(cli, "n_reps=99")[:2] == ["inconclusive"] * 2
    narrowed = verdicts(cli, "size=paper", "grid.mechanism=[mcar]", "grid.slope=[0.5]")
    assert narrowed == [*judged[:3], "agrees"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("override", "changed"),
    [
        ("seed=2", []),
        ("params.mean=2", []),
        ("arms.pmm.matching=1", []),
        ("params.n=61", [0, 1, 2, 3, 4, 5, 6, 7]),
        ("params.pooling=rubin", [0, 1, 2, 3, 4, 5, 6, 7]),
        ("m=4", [0, 1, 2, 3, 4, 5]),
        ("arms.pmm.donors=5", [4, 5]),
        ("arms.norm.method=pmm", [0, 1, 2, 3, 5]),
        ("reference=pmm", [5]),
    ],
)
def test_an_override_of_the_design_or_an_arm_is_not_comparable(cli, override, changed):
    found = verdicts(cli, override)
    assert [i for i, verdict in enumerate(found) if verdict == "not_comparable"] == changed
