"""The shape of the project: import directions, the wheel, and the scripts."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT

import simstudy
from simstudy.base.sources import local_imports
from simstudy.imputers.catalogue import method_files


def test_import_directions():
    for folder in ("simstudy", "methods", "scenarios"):
        for file in (ROOT / folder).rglob("*.py"):
            reached = {path.relative_to(ROOT).parts[0] for path in local_imports(file)}
            assert reached <= {"simstudy", folder}, file
            assert not re.search(r"^\s*(from|import) (methods|scenarios)\b", file.read_text(), re.M)


def constants(tree):
    return {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}


def test_the_engine_names_no_method_or_scenario():
    names = {*method_files(), *(path.stem for path in (ROOT / "conf/scenario").glob("*.yaml"))}
    homonyms = {"mean", "full", "zip"}  # Also a measure, a way to fill a marker, and a plot.
    for file in (ROOT / "simstudy").rglob("*.py"):
        tree = ast.parse(file.read_text())
        assert not (names - homonyms) & constants(tree), file
        for node in ast.walk(tree):
            if isinstance(node, ast.Compare) and re.search("method|arm|name", ast.unparse(node)):
                plot = set() if re.search("method|arm", ast.unparse(node)) else {"zip"}
                assert not (homonyms - plot) & constants(node), file


def test_the_public_names():
    assert {name: getattr(simstudy, name).__name__ for name in simstudy.__all__} == {
        name: name
        for name in (
            "Imputations",
            "Imputer",
            "ColumnImputer",
            "Scenario",
            "TableImputer",
            "ampute",
            "check_imputer",
            "diagnostics",
            "impute",
            "load",
            "pool",
            "run",
            "score",
            "scorecard",
            "summarize",
        )
    }


@pytest.mark.slow
def test_the_wheel_is_one_package_that_runs_beside_a_users_methods_py(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"simstudy"}
        assert not [name for name in wheel.namelist() if "__pycache__" in name]
        wheel.extractall("site")
    for name in ("methods.py", "scenarios.py", "conf.py"):
        Path(name).write_text("raise SystemExit('shadowed')")
    script = (
        "import simstudy.cli.main as m; assert 'site' in m.__file__; raise SystemExit(m.main())"
    )
    arguments = ["scenario=robbins_mar", "n_reps=2", "m=2", "params.n=300"]
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }
    fresh = subprocess.run(
        [sys.executable, "-c", script, *arguments], env=environment, capture_output=True, text=True
    )
    assert fresh.returncode == 0 and fresh.stderr.count("Compiling") == 1, fresh.stderr

    # Kernels that were just compiled give the same numbers as those from the cache.
    simstudy.run("robbins_mar", n_reps=2, m=2, params={"n": 300}, n_jobs=1, out="checkout")
    estimates = Path("outputs/robbins_mar/estimates.parquet").read_bytes()
    assert estimates == Path("checkout/estimates.parquet").read_bytes()


@pytest.mark.slow
def test_reproduce_draws_the_figures_across_mechanisms():
    small = ["n_reps=2", "m=2", "params.n=300", "n_jobs=1", "out=o"]
    subprocess.run([sys.executable, ROOT / "scripts/reproduce.py", "robbins", *small], check=True)
    tables = {path.stem for path in Path("o").glob("robbins_*/tables/table*.tex")}
    assert tables == {f"table_A.{number}" for number in range(1, 16)}
    assert len(list(Path("o/robbins").glob("figure_[12].p*"))) == 4
    assert not Path("results").exists()
