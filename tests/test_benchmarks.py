"""The studies that `scripts/benchmark` times still run. Nothing is timed here."""

import pytest
from helpers import ROOT

import simstudy

FOLDER = ROOT / "benchmarks"


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (f"{FOLDER}/light.py:study", {}),
        ("workshop_mcar", {"methods": [f"{FOLDER}/light.py:ten_ms"], "m": 2}),
        (f"{FOLDER}/regression.py:by_formula", {}),
        (f"{FOLDER}/regression.py:by_hand", {}),
    ],
    ids=["light", "ten_ms", "by_formula", "by_hand"],
)
def test_a_timed_study_runs_without_failures(scenario, settings, tmp_path):
    summary = simstudy.run(scenario, n_reps=3, n_jobs=1, out=tmp_path, **settings).summary
    assert set(summary["n_reps"]) == {3}
    assert set(summary["n_failed"]) == {0}
