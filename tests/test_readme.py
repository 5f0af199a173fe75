"""Each number in the README comes from results/, the benchmark's table or the configuration."""

import re
import tomllib

import yaml
from helpers import ROOT
from kept import kept

README = (ROOT / "README.md").read_text("utf-8")


def test_each_number_in_the_readme_has_its_source(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from scoreboard import readme_sources

    quick = yaml.safe_load((ROOT / "conf/scenario/_robbins.yaml").read_bytes())["sizes"]["quick"]
    intervals = kept("robbins_mar")[1].query("measure == 'coverage'")["estimand"].nunique()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    oldest = project["requires-python"].removeprefix(">=")
    sourced = [
        readme_sources(ROOT),
        f"{quick['n_reps']} replications",
        f"{intervals} estimands",
        f"Python {oldest} or later",
        "BSD 3-Clause",
    ]
    assert sourced[0] in README
    rest = README
    for text in sourced:
        rest = rest.replace(text, "")
    prose = re.sub(r"```.*?```|`.*?`|\]\(.*?\)|\((19|20)\d\d\)", "", rest, flags=re.S)
    prose = re.sub(rf"Python {oldest} and 3\.\d+", "", prose)
    assert re.findall(r".{0,20}\d.{0,20}", prose) == []


def test_the_kept_results_stay_small():
    files = [file for file in (ROOT / "results").rglob("*") if file.is_file()]
    assert sum(file.stat().st_size for file in files) < 25e6
