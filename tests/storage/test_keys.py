"""What is in the keys of the built-in scenarios and arms, and that keys are stable."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from helpers import ROOT, TESTS

from simstudy.base.references import load_reference
from simstudy.running import keys
from simstudy.running.config.arms import scenario_arms
from simstudy.running.config.compose import find_scenario

NO_NUMBERS = (
    "simstudy/running/config/*.py",
    "simstudy/base/settings.py",
    "simstudy/base/errors.py",
    "simstudy/imputers/building.py",
    "simstudy/imputers/catalogue.py",
    "simstudy/reporting/**/*.py",
    "scenarios/*/layout.py",
    "scenarios/*/figures.py",
    "scenarios/*/claims.py",
)


@cache
def built_in():
    """The scenario of each `study` that a YAML names, and the arms that hold other methods."""
    lines = {
        line
        for file in (ROOT / "conf/scenario").glob("*.yaml")
        for line in file.read_text().splitlines()
    }
    studies = sorted(line.split()[1] for line in lines if line.startswith("study:"))
    config = find_scenario("workshop_mcar").configured({"methods": ["pmm", "cart", "boot_mi"]})
    return list(map(load_reference, studies)), list(scenario_arms(config).values())


def all_keys():
    scenarios, arms = built_in()
    parts = [keys.scenario_parts("", replace(one, data=()), 1, {}) for one in scenarios]
    return parts + list(map(keys.arm_parts, arms))


def keys_after(monkeypatch, patterns, old=b"", new=b""):
    files = {file for pattern in patterns for file in ROOT.glob(pattern)}
    read = Path.read_bytes

    def edited(path):
        if path not in files:
            return read(path)
        assert old in read(path)
        return read(path).replace(old, new) if old else read(path) + b"\nprint('Reworded.')\n"

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", edited)
        return all_keys()


@pytest.mark.slow
def test_messages_and_layouts_are_in_no_key_and_computations_are(monkeypatch):
    before = all_keys()
    assert all(any(ROOT.glob(pattern)) for pattern in NO_NUMBERS)
    assert keys_after(monkeypatch, NO_NUMBERS) == before
    beside_the_design = ["scenarios/workshop/study.py"]
    assert (
        keys_after(monkeypatch, beside_the_design, b"layout.exercises", b"layout.others") == before
    )
    for file in (
        "simstudy/analysis/pooling/rubin.py",
        "simstudy/study/sampling.py",
        "simstudy/study/fitting.py",
        "scenarios/cai/designs.py",
        "methods/pmm.py",
    ):
        assert keys_after(monkeypatch, [file]) != before


@pytest.mark.slow
def test_an_object_has_one_hash_in_every_process():
    first, second = (
        subprocess.check_output(
            [sys.executable, TESTS / "support/zoo.py"], env=os.environ | {"PYTHONHASHSEED": seed}
        ).splitlines()
        for seed in "12"
    )
    assert first == second and len({line.split()[-1] for line in first}) == len(first) > 10
