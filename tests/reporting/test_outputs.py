import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from helpers import TOY, needs
from markdown_it import MarkdownIt
from pandas.testing import assert_frame_equal

import simstudy

AWKWARD = r"=[b]a_1 & 5% $x^$ <i>|\end{}#~"


def test_every_file_has_its_columns():
    results = simstudy.run(TOY, out="o", grid={"slope": [0.5]}, seed=3)
    expected = {
        "estimates": "rep method estimand truth estimate se df ci_low ci_high fmi",
        "summary": "method estimand measure value mcse n_reps n_failed",
        "failures": "rep method stage error",
        "events": "method event count n_reps",
        "timing": "method n_reps impute_seconds analyse_seconds",
    }
    for name, columns in expected.items():
        frame = (
            pd.read_parquet("o/estimates.parquet")
            if name == "estimates"
            else pd.read_csv(f"o/{name}.csv")
        )
        assert list(frame) == ["scenario", "mechanism", "slope", *columns.split()]
        for source in (results, simstudy.load("o")):
            assert_frame_equal(getattr(source, name), frame, check_dtype=False)
    measures = "mean bias rel_bias empse modelse relerror mse rmse coverage be_coverage power width"
    assert set(results.summary["measure"]) == {
        *measures.split(),
        "se",
        "fmi",
        "relprec",
        "delta_mse",
    }
    assert (results.timing[["impute_seconds", "analyse_seconds"]] > 0).all(axis=None)
    run = json.loads(Path("o/run.json").read_text())
    assert (run["seed"], run["versions"]["simstudy"]) == (3, simstudy.__version__)
    assert "seed=3" in run["command"]


@pytest.mark.slow
def test_the_summary_is_that_of_the_estimates():
    results = simstudy.run(TOY, n_reps=30)
    keys = ["mechanism", "slope", "method", "estimand"]
    rows = results.estimates.assign(bias=lambda d: d["estimate"] - d["truth"])
    rows = rows.assign(coverage=rows["truth"].between(rows["ci_low"], rows["ci_high"]))
    for measure in ("bias", "coverage", "se"):
        ours = results.summary.query("measure == @measure").set_index(keys)["value"]
        assert ours.tolist() == pytest.approx(
            rows.groupby(keys)[measure].mean()[ours.index].tolist()
        )


@pytest.fixture
def awkward(cli):
    small = {"n_reps": 2, "m": 2, "n_jobs": 1, "params": {"n": 300}}
    simstudy.run("robbins_mar", arms={AWKWARD: "pmm"}, out="o", **small)
    return cli("report", "o")


@pytest.mark.slow
def test_names_stay_text(awkward):
    assert AWKWARD in awkward.out.replace("\N{NO-BREAK SPACE}", " ")
    for file in ("summary.csv", "tables/table_A.7.csv"):
        assert f"'{AWKWARD}" in set(pd.read_csv(f"o/{file}")["method"])
    assert AWKWARD in set(pd.read_parquet("o/estimates.parquet")["method"])
    tokens = MarkdownIt().enable("table").parse(Path("o/tables/table_A.7.md").read_text())
    cells = [[child.content for child in token.children] for token in tokens if token.children]
    assert [AWKWARD] in cells
    for name in ("figure_1", "figure_2"):
        assert Path(f"o/figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert Path(f"o/figures/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
@needs("pdflatex")
def test_latex_tables_compile(awkward):
    inputs = "".join(rf"\input{{{path}}}" for path in Path("o/tables").glob("*.tex"))
    Path("all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], capture_output=True)
    assert done.returncode == 0 and inputs.count("input") == 6, done.stdout.decode()
