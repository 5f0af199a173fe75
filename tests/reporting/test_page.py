"""report.html, as a browser has it."""

import subprocess
from pathlib import Path

import pandas as pd
import pytest
from browser import opened
from helpers import needs

import simstudy

ARM = "<script>console.error('ran')</script> a_1 & \"5%\""
COLUMN = "<img src=x> b_2 & 'c' 7%"
LEVEL = '<b>"d_3" & 9%'


@pytest.fixture
def out(rng):
    def flaky(data, rng):
        raise RuntimeError(ARM)

    x = rng.normal(size=80)
    frame = pd.DataFrame({COLUMN: x, "g": ["0 none", LEVEL] * 40, "y": x + rng.normal(size=80)})
    frame.to_csv("table.csv", index=False)
    params = {"data": "table.csv", "formula": f"y ~ `{COLUMN}` + g"}
    arms = {ARM: "pmm", "flaky": flaky}
    return simstudy.run("plasmode", params=params, arms=arms, n_reps=4, m=2, n_jobs=1).out


@pytest.mark.slow
@needs("chromium")
def test_it_opens_offline_without_errors_and_names_are_text(out):
    page, console, asked = opened(out / "report.html")
    assert (console, asked) == ([], [])
    assert all(name in page.text for name in (ARM, COLUMN, LEVEL))
    links = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert "script" not in dict(page.tags)
    titles = [attributes["alt"] for tag, attributes in page.tags if tag == "img"]
    assert titles == ["Leaderboard", "Lollipop plot", "Zip plot", "Nested-loop plot"]
    assert page.text.index("Too few results: flaky") < page.text.index("Data-generating")

    Path("bad.html").write_text('<script>absent()</script><img src="http://page.invalid/a.png">')
    _, console, asked = opened(Path("bad.html"))
    assert console and "http://page.invalid/a.png" in asked


@pytest.mark.slow
@needs("pdflatex")
def test_the_latex_tables_compile_with_those_names(out):
    inputs = "".join(rf"\input{{{path}}}" for path in (out / "tables").glob("*.tex"))
    Path("all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], capture_output=True)
    assert done.returncode == 0 and inputs.count("input") == 2, done.stdout.decode()
