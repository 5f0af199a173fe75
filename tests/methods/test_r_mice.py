"""Real R as an arm, and our methods beside mice's."""

from pathlib import Path

import numpy as np
import pytest
from helpers import categorical, impute, needs_r
from simstudy.methods.r_mice import session

import simstudy
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

pytestmark = pytest.mark.usefixtures("no_figures")

PAIRS = {
    "norm": ("continuous", {"method": "norm"}),
    "pmm": ("continuous", {"method": "pmm"}),
    "logreg": ("binary", {"method": "logreg", "augment": "mice"}),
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


@pytest.mark.slow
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


@pytest.mark.slow
@needs_r
def test_default_method_is_obeyed_and_an_unknown_option_is_named(rng):
    x, y = rng.normal(size=(2, 40))
    table = Table((Column("x"), Column("y")), np.column_stack([x, np.where(x > 1, np.nan, y)]))
    options = {"defaultMethod": ["mean", "logreg", "polyreg", "polr"], "ridge": 0.1, "donor": 1}
    filled = impute(table, record=(record := Record()), method="r_mice", options=options).filled
    assert filled[1] == pytest.approx(y[x <= 1].mean())
    (event,) = record.events
    assert "option donor may have no effect" in event


@pytest.mark.slow
@needs_r
def test_2l_pan_gets_its_cluster_and_slopes_by_name(rng):
    school, x = np.arange(300) % 10, rng.normal(size=300)
    level, slope = 3 * rng.normal(size=(2, 10))[:, school]
    y = level + slope * x + 0.3 * rng.normal(size=300)
    columns = Column("the x"), categorical("the school", Kind.NOMINAL, 10), Column("y")
    table = Table(columns, np.column_stack([x, school, [*[np.nan] * 60, *y[60:]]]))

    def error(**more):
        spec = {"method": "r_mice", "default": "2l.pan", "cluster": "the school", "maxit": 1}
        return (impute(table, **spec, **more).filled[2] - y[:60]).std()

    assert error(slopes=["the x"]) < 0.6 and error() > 2


@pytest.mark.parametrize(
    ("settings", "said"),
    [({"default": "2l.pan"}, "needs `cluster`"), ({"cluster": "x"}, "without a two-level method")],
)
def test_a_two_level_method_and_a_cluster_need_each_other(settings, said):
    with pytest.raises(UserError, match=said):
        impute(Table((Column("x"),), [[1.0]]), method="r_mice", **settings)


@pytest.mark.slow
@needs_r
@pytest.mark.parametrize("k", [2, 3])
def test_cart_prunes_a_tree_for_levels_as_mice_does(k, rng):
    """Level 0 is the commonest on both sides of x = 0, so mice does not split there."""
    x = np.tile([-1.0, 1.0, 3.0], 400)
    y = np.where(rng.random(1200) < np.tile([0.02, 0.35, 0.9], 400), k - 1, 0)
    y[-6:] = 1
    columns = Column("x"), categorical("y", Kind.BINARY if k == 2 else Kind.NOMINAL, k)
    table = Table(columns, np.column_stack([x, [*[np.nan] * 600, *y[600:]]]))

    def shares(**spec):
        return (impute(table, 5, maxit=1, **spec).filled[1] > 0).reshape(-1, 3).mean(axis=0)

    assert shares(method="cart") == pytest.approx(shares(method="r_mice", default="cart"), abs=0.06)
    assert shares(method="cart", prune="impurity")[0] < 0.06 < 0.12 < shares(method="cart")[0]


@pytest.mark.slow
@needs_r
def test_an_unknown_method_is_refused_before_any_work(cli):
    said = cli("scenario=workshop_mcar", "methods=[r_mice]", "arms.r_mice.default=nrom", status=2)
    assert "no function mice.impute.nrom" in said.err


def test_without_r_one_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setenv("RSCRIPT", "no-such-program")
    said = cli("scenario=workshop_mcar", "methods=[r_mice]", status=2).err
    assert 'install.packages("mice")' in said and said.count("\n") == 1
