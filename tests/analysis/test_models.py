import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import REFERENCE, oracle

from simstudy.analysis.models import Analysis
from simstudy.base.errors import UserError
from simstudy.data.kinds import type_frame

MODELS = {"lm": "linear", "glm": "logistic", "multinom": "multinomial", "polr": "ordinal"}


def fitted(formula, model, frame):
    table = type_frame(frame).table
    analysis = Analysis(formula, model, table)
    fit = analysis.fit(table.values)
    return analysis, fit, analysis.loglik(table.values, fit.parameters)


@pytest.fixture
def frame():
    return pd.read_csv(REFERENCE / "oracle_stack.csv").query("imp == 1")


@pytest.mark.parametrize("name", MODELS)
def test_fits_equal_rs(name, frame):
    expected = oracle("pool_models")[name]
    analysis, fit, loglik = fitted(expected["formula"], MODELS[name], frame)
    first = expected["fits"][0]
    np.testing.assert_allclose(fit.coef, first["coef"], atol=1e-5)
    np.testing.assert_allclose(fit.vcov, first["vcov"], atol=1e-5)
    assert (loglik, fit.dfcom) == pytest.approx((first["loglik"], expected["dfcom"]))
    as_in_r = [n.replace("[T.", "").strip("]") for n in analysis.names]
    assert as_in_r == [n.replace("(Intercept)", "Intercept") for n in expected["terms"]]


def test_poisson_with_an_offset_equals_statsmodels(frame):
    _, fit, loglik = fitted("yo ~ x1 + offset(x2 / 2)", "poisson", frame)
    x = sm.add_constant(frame.x1)
    expected = sm.Poisson(frame.yo, x, offset=frame.x2 / 2).fit(disp=0)
    np.testing.assert_allclose(fit.coef, expected.params, rtol=1e-6)
    np.testing.assert_allclose(fit.vcov, expected.cov_params(), rtol=1e-4)
    assert loglik == pytest.approx(expected.llf)


@pytest.mark.parametrize("event", ["yb", "yb + 1", "text", "yn != 'none'"])
def test_cox_equals_statsmodels(event, frame):
    frame = frame.assign(
        text=frame.yb.map({0: "No", 1: "Yes"}), yn=frame.yn.where(frame.yb == 1, "none")
    )
    analysis, fit, loglik = fitted(f"Surv(yo, {event}) ~ x1 + g - 1", "cox", frame)
    x = np.column_stack([frame.x1, frame.g == "b", frame.g == "c"])
    expected = sm.PHReg(frame.yo, x, frame.yb, ties="efron").fit()
    assert analysis.names == ["x1", "g[T.b]", "g[T.c]"] and fit.dfcom == frame.yb.sum() - 3
    np.testing.assert_allclose(fit.coef, expected.params, rtol=1e-6)
    np.testing.assert_allclose(fit.vcov, expected.cov_params(), rtol=1e-4)
    assert loglik == pytest.approx(expected.llf)


@pytest.mark.parametrize(("y", "model"), [("y", "linear"), ("yb", "logistic"), ("yo", "ordinal")])
def test_a_far_origin_is_not_taken_for_aliasing_but_a_copy_is(y, model, frame):
    frame = frame.assign(far=1e8 + frame.x1, copy=3 * frame.x2, same=0.1)
    analysis, fit, _ = fitted(f"{y} ~ far + x2 + copy + same", model, frame)
    plain, expected, _ = fitted(f"{y} ~ x1 + x2", model, frame)
    assert np.array(analysis.names)[fit.aliased].tolist() == ["copy", "same"]
    slope = expected.coef[plain.names.index("x1")]
    assert fit.coef[analysis.names.index("far")] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "model", "message"),
    [
        ("yn ~ x1", "linear", "yn must be a number"),
        ("yn ~ x1", "logistic", "with 2 values, but yn has 3"),
        ("y ~ x1", "cox", "Surv"),
        ("Surv(y, yb) ~ x1", "linear", "Surv"),
        ("Surv(y, yb) ~ 1", "cox", "no coefficient"),
        ("yb ~ offset(x1)", "logistic", "no offset"),
        ("y ~ x1", "logit", "Did you mean 'logistic'"),
    ],
)
def test_mistakes(formula, model, message, frame):
    with pytest.raises(UserError, match=message):
        fitted(formula, model, frame)
