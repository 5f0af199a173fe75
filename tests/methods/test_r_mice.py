"""Real R as an arm, and our methods beside mice's."""

from pathlib import Path

import numpy as np
import pytest
from helpers import impute, needs_r
from simstudy.methods.r_mice import session

import simstudy
from simstudy.data.table import Column, Kind, Table

pytestmark = pytest.mark.usefixtures("no_figures")

PAIRS = {
    "norm": ("continuous", {"method": "norm"}),
    "pmm": ("continuous", {"method": "pmm"}),
    "logreg": ("binary", {"method": "logreg"}),
    "polyreg": ("nominal", {"method": "polyreg", "draw": False}),
}


@pytest.fixture(autouse=True)
def _r_ends():
    yield
    session.stop()


def largest_z(results, arm):
    """Of the paired differences from R in error, coverage and width, over the estimands."""
    rows = results.estimates.assign(
        covers=lambda r: 1.0 * r["truth"].between(r["ci_low"], r["ci_high"]),
        width=lambda r: r["ci_high"] - r["ci_low"],
    ).set_index(["method", "estimand", "rep"])[["estimate", "covers", "width"]]
    differences = (rows.loc[arm] - rows.loc["r"]).groupby("estimand")
    return (differences.mean() / differences.sem()).abs().max(axis=None)


@needs_r
@pytest.mark.parametrize("name", PAIRS)
def test_ours_agree_with_mice_and_a_wrong_method_does_not(name):
    kind, ours = PAIRS[name]
    wrong = {"method": "norm_nob" if kind == "continuous" else "hot_deck"}
    arms = {"ours": ours, "wrong": wrong, "r": {"method": "r_mice", "default": name, "maxit": 1}}
    grid = {"kind": [kind], "mechanism": ["mar"]}
    study = "simstudy.checking.design:validity"
    results = simstudy.run(study, arms=arms, grid=grid, n_reps=60, n_jobs=1)
    assert results.failures.empty
    assert largest_z(results, "ours") < 3.5 < largest_z(results, "wrong")


@needs_r
def test_names_levels_and_order_reach_a_users_function():
    name, levels = 'a "b"); stop(`é', ("z low", "NA", "a'high")
    Path("mine.R").write_text(
        "top <- function(data) {\n"
        "  stopifnot(is.ordered(data[[1]]), nchar(names(data)[1]) == 15)\n"
        '  stopifnot(identical(levels(data[[1]]), c("z low", "NA", "a\'high")))\n'
        "  data[is.na(data[[1]]), 1] <- max(data[[1]], na.rm = TRUE)\n"
        "  data[is.na(data$x), 2] <- runif(1)\n"
        "  data\n}\n"
    )
    values = np.array([[0, 1 / 3], [1, np.nan], [2, 1e-300], [np.nan, 4]])
    table = Table((Column(name, Kind.ORDINAL, levels), Column("x")), values)
    first, again, other = (
        impute(table, 2, seed, method="r_mice", file="mine.R", function="top") for seed in (1, 1, 2)
    )
    assert (first.filled[0] == 2).all()
    assert (first.filled[1] == again.filled[1]).all() and (first.filled[1] != other.filled[1]).all()


@needs_r
def test_an_unknown_method_is_refused_before_any_work(cli):
    said = cli("scenario=workshop_mcar", "methods=[r_mice]", "arms.r_mice.default=nrom", status=2)
    assert "no function mice.impute.nrom" in said.err


def test_without_r_one_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setenv("RSCRIPT", "no-such-program")
    said = cli("scenario=workshop_mcar", "methods=[r_mice]", status=2).err
    assert 'install.packages("mice")' in said and said.count("\n") == 1
