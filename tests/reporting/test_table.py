"""`results.table`, and its LaTeX as a reader sees it."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import TOY, needs
from hypothesis import given
from hypothesis import strategies as st

import simstudy
from simstudy.reporting.latex import as_latex
from simstudy.reporting.performance import as_sheet, rounded, spread
from simstudy.reporting.sheets import Row, Sheet, Value

KEYS = ["mechanism", "slope", "estimand", "method"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return simstudy.run(TOY, n_reps=12, methods=["norm", "full"], out=tmp_path_factory.mktemp("o"))


def shown(values, errors, digits=None):
    """The text of one measure of one estimand, for an arm each."""
    rows = pd.DataFrame({"value": values, "mcse": errors, "method": range(len(values))})
    rows = rounded(rows.assign(scenario="s", estimand="a", measure="bias"), [], digits)
    return [line[-1] for line in as_sheet(spread(rows, ["estimand", "method"], ["bias"])).grouped()]


def test_it_holds_the_summary_with_its_errors(results):
    table = results.table(["bias", "coverage"], digits=3)
    assert list(table) == ["bias", "bias_mcse", "coverage", "coverage_mcse"]
    for measure in ("bias", "coverage"):
        rows = results.summary.query("measure == @measure").set_index(KEYS).reindex(table.index)
        ours = table[[measure, f"{measure}_mcse"]]
        np.testing.assert_allclose(ours, rows[["value", "mcse"]].round(3), atol=1e-12)
    assert list(results.table())[:10:2] == ["bias", "empse", "modelse", "coverage", "power"]


def test_a_part_of_it_can_stand_side_by_side(results):
    part = {"estimands": ["cor", "mean"], "methods": "norm", "where": {"slope": 0.5}}
    wide, long = results.table("bias", 4, across="mechanism", **part), results.table("bias", 4)
    assert list(wide.index) == [(0.5, "cor", "norm"), (0.5, "mean", "norm")]
    for level in ("mcar", "right"):
        assert wide[level].to_numpy().tolist() == [
            long.loc[(level, *key)].tolist() for key in wide.index
        ]
    assert r"\multicolumn{1}{c}{mechanism = right}" in wide.to_latex()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": ["bais"]}, "Did you mean 'bias'"),
        ({"measures": []}, "at least one measure"),
        ({"estimands": "x"}, "Unknown estimand 'x'"),
        ({"where": {"slope": 2}}, "Unknown level of slope '2'"),
        ({"where": {"n": 2}}, "Unknown factor 'n'"),
        ({"where": "slope == 0"}, "where takes"),
        ({"across": "arm"}, "Valid: mechanism, slope, estimand, method"),
        ({"digits": 1.5}, "digits must be"),
    ],
)
def test_mistakes_are_named(results, arguments, message):
    with pytest.raises(ValueError, match=message):
        results.table(**arguments)


def test_digits_follow_the_error():
    assert shown([0.9481, 0.95], [0.00702, 0.0069]) == ["0.948 (0.007)", "0.950 (0.007)"]
    assert shown([1.0], [0.0]) == ["1.000 (0.000)"]
    assert shown([0.925], [0.0132]) == ["0.925 (0.013)"]
    assert shown([12345.678], [321.9]) == ["12346 (322)"]
    assert shown([-0.0001], [0.004]) == ["0.000 (0.004)"]
    assert shown([0.1325, 0.18314], [1e-17, 0.0041]) == ["0.133 (0.000)", "0.183 (0.004)"]
    assert shown([1e200, 0.1234], [1e199, 0.004]) == ["1e+200 (1e+199)", "0.123 (0.004)"]


@given(st.floats(-50, 50), st.floats(1, 10), st.integers(-30, 30))
def test_in_any_units_rounding_costs_less_than_the_error(z, leading, power):
    error = leading * 10.0**power
    value, mcse = map(float, shown([z * error], [error])[0].strip(")").split(" ("))
    assert abs(value - z * error) <= error / 2 and mcse == pytest.approx(error, rel=0.26, abs=0)


def test_the_file_keeps_its_columns_and_gains_the_errors(results):
    file = pd.read_csv(results.out / "tables/performance.csv")
    assert list(file)[:10] == [*KEYS, "bias", "empse", "rmse", "coverage", "width", "n_failed"]
    rows = results.summary.query("measure == 'rmse'").merge(file, on=KEYS)
    assert len(rows) == len(file) == 24
    np.testing.assert_allclose(rows[["rmse", "rmse_mcse"]], rows[["value", "mcse"]])


@needs("pdflatex")
@pytest.mark.parametrize("packages", ["", r"\usepackage{booktabs,graphicx}"])
def test_the_latex_compiles_with_all_rows_and_its_number(results, packages):
    awkward = r'[x] 5% & $a_b^ {\bad} #~ <|> "β₁" ≤'
    table = results.table().rename(index={"norm": awkward}, columns={"bias": awkward})
    table.to_latex("a.tex", caption=awkward, label="tab:a")
    rows = [Row([f"row{i}"], "", [Value("-1")]) for i in range(200)]
    Path("b.tex").write_text(as_latex(Sheet("", "Table A.7: long.", ["a", "b"], rows), "", "b%"))
    body = r"\input{b}\input{a}"
    Path("all.tex").write_text(
        rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], capture_output=True)
    assert done.returncode == 0 and b"too large" not in done.stdout, done.stdout.decode()
    assert not packages or b"Overfull" not in done.stdout
    labels = Path("all.aux").read_text()
    assert r"\newlabel{tab:a}{{1}" in labels and r"\newlabel{b-}{{A.7}" in labels
    assert Path("b.tex").read_text().count("row") == 200
    assert r"\multicolumn{2}{c}{Standard error}" in Path("a.tex").read_text()


def test_the_share_that_went_missing_is_that_of_the_design(results):
    table = results.table(["incomplete_rows", "missing_cells"], 6, where={"mechanism": "mcar"})
    share = 1 / (1 + np.exp(0.5))  # Of y, which is one of two columns.
    error = np.sqrt(share * (1 - share) / (60 * 12))
    np.testing.assert_allclose(table["incomplete_rows"], share, atol=3 * error)
    np.testing.assert_allclose(table["incomplete_rows_mcse"], error, rtol=0.6)
    np.testing.assert_allclose(table["missing_cells"], table["incomplete_rows"] / 2, atol=1e-6)
