"""Splines, strata, start times, weights and robust covariances, on a fixed table."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, oracle
from hypothesis import given, settings
from hypothesis import strategies as st

import simstudy
from simstudy.analysis.fitter import Fitter
from simstudy.analysis.formula import Formula
from simstudy.base.errors import UserError
from simstudy.data.frames import from_frame
from simstudy.data.table import Completed

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def frame():
    return pd.read_csv(REFERENCE / "formulas_data.csv")


@pytest.fixture(scope="module")
def imp(frame):
    return simstudy.Imputations.from_tables([frame, frame])


@pytest.mark.parametrize("case", oracle("formulas"), ids=lambda c: f"{c['formula']} {c['options']}")
def test_fits_equal_rs(case, imp):
    pooled = imp.fit(case["formula"], case["model"], **case["options"]).pool()
    tolerance = 1e-4 if case["model"] == "ordinal" else 1e-6  # polr's Hessian is numerical.
    np.testing.assert_allclose(pooled.estimate, case["coef"], rtol=tolerance)
    np.testing.assert_allclose(pooled.se, case["se"], rtol=tolerance)


def test_clusters_set_the_degrees_of_freedom(frame):
    pooled = simstudy.Imputations.from_tables([frame]).fit("y ~ x", cluster="id").pool()
    assert pooled.df.tolist() == [11, 11]


@pytest.mark.parametrize("basis", ["ns(x, 3)", "bs(x, 5)", "poly(x, 2)", "scale(x)"])
def test_a_basis_is_the_same_in_every_table(basis, frame, rng):
    table = from_frame(frame[["x", "y"]].assign(x=frame.x[50:]))
    data = Completed(table, {0: rng.normal([[0], [3]], size=(2, 50))}, 2)
    first, second = map(Formula(f"y ~ {basis}", data).design, data)
    np.testing.assert_array_equal(first[50:], second[50:])
    assert not np.allclose(first[:50], second[:50])


def test_times_that_differ_by_rounding_are_tied(frame, rng):
    age = rng.uniform(50, 80, len(frame))
    frame = frame.assign(age=age, left=age + frame.stop / 10)
    imp = simstudy.Imputations.from_tables([frame])
    rounded, exact = (
        imp.fit(f"Surv({t}, event) ~ x", "cox").pool() for t in ("left - age", "stop")
    )
    assert (frame.left - frame.age).nunique() > frame.stop.nunique()
    pd.testing.assert_frame_equal(rounded, exact)


@pytest.mark.parametrize(
    ("left", "model"),
    [("y", "linear"), ("o", "ordinal"), ("o", "multinomial"), ("count", "poisson")],
)
@settings(max_examples=5, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_a_weight_counts_as_repeated_rows(left, model, frame, seed):
    frame = frame.assign(k=np.random.default_rng(seed).integers(4, size=len(frame)))
    weighted, repeated = (
        simstudy.Imputations.from_tables([table]).fit(f"{left} ~ x + g", model, weights=weights)
        for table, weights in ((frame, "k"), (frame.loc[frame.index.repeat(frame.k)], None))
    )
    np.testing.assert_allclose(weighted.estimates, repeated.estimates, atol=1e-8)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(cut=st.integers(1, 30))
def test_splitting_the_follow_up_changes_no_cox_fit(frame, cut):
    frame = frame.assign(row=frame.index)
    early = frame[frame.start < cut].eval("event = event * (stop <= @cut)")
    late = frame[frame.stop > cut]
    split = pd.concat(
        [early.assign(stop=early.stop.clip(upper=cut)), late.assign(start=late.start.clip(cut))]
    )
    whole, parts = (
        simstudy.Imputations.from_tables([table])
        .fit("Surv(start, stop, event) ~ x + strata(g)", "cox", cluster="row")
        .pool()
        for table in (frame, split)
    )
    pd.testing.assert_frame_equal(whole, parts)


def test_exponentiate_and_level(imp):
    fits = imp.fit("b ~ x", "logistic")
    plain, ratios = fits.pool(), fits.pool(np.inf, exponentiate=True, level=0.9)
    np.testing.assert_allclose(ratios.ci_low, np.exp(plain.estimate - 1.6448536 * plain.se))
    np.testing.assert_allclose(ratios[["estimate", "se"]], np.c_[np.exp(plain.estimate), plain.se])
    same = simstudy.pool(fits.estimates, [plain.ubar] * 2, exponentiate=True, level=0.9)
    pd.testing.assert_frame_equal(same, ratios)


def test_a_coefficient_of_sampled_knots_is_no_estimand(frame):
    table = from_frame(frame)
    assert Fitter("y ~ x + g * ns(z, 2)", "linear", table).names == ["x"]
    assert len(Fitter("y ~ ns(z, knots=50, Boundary.knots=c(20, 80))", "linear", table).names) == 3
    with pytest.raises(UserError, match="each sample's knots"):
        Fitter("y ~ poly(z, 2)", "linear", table, ["Intercept"])


def test_fractional_weights_need_a_decision(imp):
    with pytest.warns(UserWarning, match="sampling weights"):
        imp.fit("b ~ x", "logistic", weights="w")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda imp: imp.fit("y ~ ns(b, 3)"), "strictly between"),
        (lambda imp: imp.fit("y ~ ns(z, df=2.5)"), "Cannot read"),
        (lambda imp: imp.fit("y ~ ns(z, df=open('f'))"), "must be numbers"),
        (lambda imp: imp.fit("y ~ bs(z, 2)"), "df is too small"),
        (lambda imp: imp.fit("y ~ poly(b, 2)"), "distinct values"),
        (lambda imp: imp.fit("y ~ ns(g, 2)"), "g is categorical"),
        (lambda imp: imp.fit("y ~ x + strata(g)"), "for a Cox model"),
        (lambda imp: imp.fit("Surv(stop, event) ~ x * strata(g)", "cox"), "stand alone"),
        (lambda imp: imp.fit("Surv(stop, start, event) ~ x", "cox"), "before its stop"),
        (lambda imp: imp.fit("y ~ z", weights="x"), "not be negative"),
        (lambda imp: imp.fit("y ~ z", weights="g"), "must hold numbers"),
        (lambda imp: imp.fit("y ~ z", weights=imp.complete().w), "name of a column"),
        (lambda imp: imp.fit("y ~ z", cluster="ID"), "Did you mean 'id'"),
        (lambda imp: imp.fit("y ~ z", robust=True).d3("y ~ 1"), "robust covariance"),
        (lambda imp: imp.fit("y ~ x + z + w", cluster="g").d1("y ~ 1"), "too few clusters"),
        (lambda imp: imp.fit(len, robust=True), "for a formula"),
        (lambda imp: imp.fit("y ~ z").pool(level=95), "between 0 and 1"),
    ],
)
def test_mistakes(mistake, message, imp):
    with pytest.raises(UserError, match=message):
        mistake(imp)
