"""One table in each form: a reader sees the paper's words, and a program the code names."""

import subprocess
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import needs
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.cells import cell_len

from simstudy.reporting.latex import as_latex, escaped
from simstudy.reporting.sheets import IN_BRACKETS, Row, Sheet, Value, arm_words, notes
from simstudy.reporting.text import as_csv, as_markdown, as_text

SHEET = Sheet(
    "table_1",
    "Table 1: Means.",
    ["estimand", "mcar mi", "mcar mi cov", "mcar fmi"],
    [
        Row(
            ["mean_y1"],
            "mi",
            [
                Value("11.65", "agrees", "11.66"),
                Value("0.08", "differs", "1.00").as_percent(),
                Value("0.32", "agrees", "0.32"),
            ],
        ),
        Row(["sigma"], "mi", [Value("-1.00"), None, None]),
    ],
    titles=[("Statistic",), ("All", "MCAR", "MI (cov.)"), IN_BRACKETS, ("All", "MCAR", "Fmi")],
    words={"estimand": {"mean_y1": "E(y₁)"}},
)


def test_the_terminal_has_groups_and_brackets():
    assert as_text(SHEET).split("\n") == [
        "           ----- All -----",
        "           ---- MCAR -----",
        "Statistic   MI (cov.)  Fmi",
        "--------------------------",
        "E(y₁)      11.65 (08) 0.32",
        "sigma      -1.00         -",
    ]


def test_the_csv_keeps_code_names_and_shares():
    assert as_csv(SHEET, {"mi": 2}).split("\n")[:3] == [
        "estimand,mcar mi,mcar mi cov,mcar fmi,n_failed",
        "mean_y1,11.65,0.08,0.32,2",
        "sigma,-1.00,,,2",
    ]


def test_markdown_has_the_estimate_and_its_coverage_in_one_cell():
    html = MarkdownIt().enable("table").render(as_markdown(SHEET, ""))
    assert ">11.65 (08)</td>" in html and ">E(y₁)</td>" in html and ">MCAR</strong>" in html


def test_the_verdicts_stand_in_the_notes():
    run = SimpleNamespace(failures=pd.DataFrame({"method": []}), extent="9", scenario=None)
    assert notes(SHEET, run).split("\n") == [
        "Replications: 9. Failed: none. "
        "Against 3 published values: 2 agree, 1 differs (comparison.csv).",
        "Differs: E(y₁), All MCAR MI (cov.) is (08), published (100).",
    ]


def test_a_changed_arm_does_not_take_the_papers_name():
    arms = [SimpleNamespace(name=name, as_published=name == "a") for name in "ab"]
    run = SimpleNamespace(request=SimpleNamespace(arms=arms))
    assert arm_words(run, {"a": "PMM", "b": "CMI"}) == {"a": "PMM", "b": "b"}


WORDS = st.text("ab 漢\t", max_size=12)


@given(st.lists(st.tuples(WORDS, WORDS, WORDS), min_size=1, max_size=5))
def test_no_title_pushes_a_number_out_of_its_column(titles):
    rows = [Row([], "", [Value(text) for _ in titles]) for text in ("1", "222")]
    *above, rule, short, long = as_text(
        Sheet("", "", ["x"] * len(titles), rows, titles=titles)
    ).split("\n")
    assert short.replace("  1", "222") == long and len(long) == len(rule)
    assert max(map(cell_len, above)) <= len(rule)


def test_lowered_and_raised_digits_are_set_together():
    assert escaped("X₁₂ σ₁² $_") == r"X$_{12}$ $\sigma$$_{1}^{2}$ \$\_"


@pytest.mark.slow
@needs("pdflatex")
@pytest.mark.parametrize("packages", ["", r"\usepackage{booktabs,graphicx,rotating}"])
def test_grouped_and_wide_tables_compile(packages):
    wide = Sheet("", "Wide.", ["a"] * 24, [Row(["b"], "", [Value("1")] * 23)])
    body = as_latex(SHEET, "", "a") + as_latex(wide, "", "b")
    Path("all.tex").write_text(
        rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    assert "sidewaystable" in body and r"E(y$_{1}$) & 11.65 & (08) & 0.32" in body
