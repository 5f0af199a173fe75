import math

import pandas as pd
import pytest
from helpers import TOY

from simstudy.measures.verdict import Ours, Published, judge

pytestmark = pytest.mark.usefixtures("no_figures")


def test_z_and_tolerance_follow_the_formula():
    z, tolerance, _ = judge(Ours(1.05, 0.02, 250), Published(1.0, 2, 1000))
    spread = math.sqrt(0.02**2 + 0.01**2 + 0.01**2 / 12)
    assert (z, tolerance) == pytest.approx((0.05 / spread, 3 * spread))


def test_a_proportion_uses_the_pooled_share():
    z, _, verdict = judge(Ours(1.0, 0.0, 100, proportion=True), Published(0.98, 2, 900))
    assert z == pytest.approx(0.02 / math.sqrt(0.982 * 0.018 * (1 / 100 + 1 / 900) + 1e-4 / 12))
    assert verdict == "agrees"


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
        *["published", "value", "mcse", "z", "tolerance", "verdict", "note"],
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
