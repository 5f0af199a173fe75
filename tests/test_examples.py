"""The studies in examples/ need only the public names, and run from the wheel alone."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, needs

import simstudy

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.py")), ids=lambda file: file.name)
def test_an_example_uses_only_public_names(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "simstudy" in ast.unparse(node):
            assert ast.unparse(node) == "import simstudy"
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "simstudy":
            assert node.attr in simstudy.__all__


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs an example with the wheel's files ahead of the checkout, and gives its summary."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    script = "import simstudy.cli.main as m; assert 'wheel' in m.__file__; exit(m.main())"

    def run(example, *settings):
        arguments = [f"scenario={EXAMPLES / example}", *settings, "n_jobs=1", "out=o"]
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        subprocess.run([sys.executable, "-c", script, *arguments], env=environment, check=True)
        assert pd.read_csv("o/failures.csv").empty
        return (
            pd.read_csv("o/summary.csv").set_index(["measure", "estimand", "method"]).sort_index()
        )

    return run


@pytest.mark.slow
def test_the_books_tables_from_under_twenty_lines(installed):
    assert len((EXAMPLES / "fimd.yaml").read_text("utf-8").splitlines()) < 20
    installed("fimd.yaml")
    verdicts = pd.read_csv("o/comparison.csv")["verdict"]
    assert len(verdicts) == 40 and (verdicts == "agrees").sum() >= 38


@pytest.mark.slow
def test_only_the_compatible_imputer_recovers_a_strong_hazard_ratio(installed):
    bias = installed("cox.yaml", "grid.log_hr=[1]", "n_reps=40").loc["bias", "x"]
    z = bias["value"] / bias["mcse"]
    assert abs(z["smcfcs"]) < 3.5 < -z["nelson_aalen"] and z["raw_time"] < -3.5


@pytest.mark.slow
def test_a_function_a_measure_and_a_figure_of_ones_own(installed):
    summary = installed("risk.py:risk", "grid.lost=[0.7]", "n_reps=30", "m=3")
    bias = summary.loc["median_bias", "difference"]
    z = bias["value"] / bias["mcse"]
    assert abs(z["norm"]) < 3.5 < -z["complete_case"]
    assert Path("o/figures/median_bias.png").is_file()


@pytest.mark.slow
@needs("pdflatex")
def test_the_tutorial_ends_with_a_table_that_compiles(cli, no_figures):
    page = (ROOT / "docs/tutorial-study.md").read_text("utf-8")
    design, _, own, table, paper = re.findall(r"^```\w+\n(.*?)^```", page, re.M | re.S)
    Path("slopes.yaml").write_text(design)
    Path("own.py").write_text(own)
    Path("paper.tex").write_text(paper)
    command = "scenario=slopes.yaml", "n_reps=5", "n_jobs=1"
    cli(*command)
    stored = set(Path().rglob("store/*/*/*.parquet"))
    Path("slopes.yaml").write_text(design + re.search("`(measures: .*?)`", page)[1])
    assert "median_bias" in cli(*command).out
    assert set(Path().rglob("store/*/*/*.parquet")) == stored
    exec(table, {})
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], check=True)
    assert "tab:slopes" in Path("paper.aux").read_text()
