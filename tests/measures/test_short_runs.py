"""Verdicts raise few false alarms in a short run, and find a wrong method in a long one."""

from dataclasses import replace

import pandas as pd
import pytest
from helpers import ROOT, estimates_only
from kept import kept

from simstudy.measures.comparison import compare
from simstudy.measures.published import Row, read_published
from simstudy.reporting.finding import finding, how_judged

SHARES = ["coverage", "be_coverage", "power"]


def judged(request, summary, published):
    return compare(request, published, summary, [{}] * len(request.cells), SHARES)


def papers(request):
    source = request.scenario.partition("_")[0]
    return read_published(ROOT / "scenarios" / source / "published.csv", request.scenario)


@pytest.mark.slow
@pytest.mark.parametrize("n_reps", [2, 3, 5, 10, 30, 100])
def test_few_cells_of_a_short_run_differ_from_a_long_one(n_reps):
    long = kept("vanbuuren_linear")[1].query("mechanism == 'right'").dropna(subset="value")
    as_paper = [
        Row("", row.method, row.estimand, row.measure, round(row.value, 4), 4, "", "", {})
        for row in long.itertuples()
    ]
    for seed in (2, 3, 4):
        short = estimates_only(
            "vanbuuren_linear", n_reps=n_reps, seed=seed, grid={"mechanism": ["right"]}
        )
        verdicts = judged(short.request, short.summary, as_paper)["verdict"]
        assert len(verdicts) > 200 and (verdicts == "differs").mean() <= 0.01
        assert (
            (verdicts == "agrees").mean() > 0.95 if n_reps == 100 else "agrees" not in [*verdicts]
        )


def test_robbins_at_full_size_rejects_improper_chained_equations_named_cmi():
    request, summary, _ = kept("robbins_mar")
    summary = summary.query("measure in ('rmse', 'coverage')")

    def differing(arm):
        named = summary[summary["method"] == arm].assign(method="cmi")
        return (judged(request, named, papers(request))["verdict"] == "differs").sum()

    assert differing("cmi") <= 5 and differing("logistic") >= 40


@pytest.mark.slow
def test_the_full_size_rejects_an_improper_method_that_a_short_run_cannot_see():
    def differing(method, n_reps):
        keys = {"grid": {"mechanism": ["right"]}, "methods": ["mi"], "n_reps": n_reps}
        run = estimates_only("vanbuuren_linear", arms={"mi": {"method": method}}, **keys)
        disguised = replace(run.request, arms=[replace(run.request.arms[0], as_published=True)])
        cells = judged(disguised, run.summary, papers(disguised)).query("measure == 'coverage'")
        return (cells["verdict"] == "differs").sum()

    assert (differing("norm", 1000), differing("norm_nob", 30)) == (0, 0)
    assert differing("norm_nob", 1000) >= 2


@pytest.mark.parametrize(
    ("n_reps", "n_failed", "verdict"),
    [(999, 0, "inconclusive"), (1000, 0, "differs"), (990, 10, "differs")],
)
def test_only_a_short_run_allows_for_the_number_of_cells(n_reps, n_failed, verdict):
    request = kept("workshop_mcar")[0]
    names = [f"b{i}" for i in range(500)]
    summary = pd.DataFrame({"method": "norm", "estimand": names, "measure": "bias", "value": 0.0})
    summary = summary.assign(mcse=0.01, n_reps=n_reps, n_failed=n_failed)
    values = [0.05, 0.1, *[0] * 498]  # 3.5 and 7 errors away
    rows = [
        Row("", "norm", e, "bias", v, 4, "", "", {}) for e, v in zip(names, values, strict=True)
    ]
    assert list(judged(request, summary, rows)["verdict"][:3]) == [verdict, "differs", "agrees"]


@pytest.mark.slow
def test_the_finding_says_what_the_run_could_have_seen():
    def said(n_reps):
        results = estimates_only("workshop_mcar", n_reps=n_reps, methods=["norm"])
        gap = results.comparison.query("measure == 'bias'")["detectable"].sort_values().iloc[1]
        return gap, " ".join([*finding(results, []), *how_judged(results)])

    (wide, _), (narrow, text) = said(25), said(100)
    assert 1.5 < wide / narrow < 3
    assert f"could have seen a difference of {narrow:.2g} in bias" in text
    assert "allows for the number of cells" in text
    assert "too short to see a difference in bias" in said(1)[1]
