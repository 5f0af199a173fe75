import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import REFERENCE, oracle

import simstudy
from simstudy.analysis.pooling import multiparameter
from simstudy.base.errors import UserError

MODELS = {"lm": "linear", "glm": "logistic", "multinom": "multinomial", "polr": "ordinal"}
COLUMNS = ["estimate", "se", "df", "ci_low", "ci_high", "p_value", "ubar", "b", "riv", "lambda"]
EXPECTED = oracle("pool_models")


@pytest.fixture(scope="module")
def tables():
    stack = pd.read_csv(REFERENCE / "oracle_stack.csv").drop(columns="row")
    return [table.drop(columns="imp") for _, table in stack.groupby("imp")]


@pytest.fixture(scope="module")
def imp(tables):
    return simstudy.Imputations.from_tables(tables)


def assert_equals_r(fits, null, name):
    expected, close = EXPECTED[name], {"rel": 1e-9 if name == "lm" else 1e-4}
    pooled = fits.pool()
    assert pooled.columns.tolist() == [*COLUMNS, "fmi"]
    for column in pooled:
        assert pooled[column].tolist() == pytest.approx(
            [row[column] for row in expected["pooled"]], **close
        )
    tests = {
        "D1": fits.d1(null),
        "D1_dfcom_inf": fits.d1(null, dfcom=np.inf),
        "D2_wald": fits.d2(null),
        "D2_likelihood": fits.d2(null, "likelihood"),
        "D3_mitml": fits.d3(null),
    }
    for key in tests.keys() & expected["tests"].keys():
        assert tests[key].to_dict() == pytest.approx(expected["tests"][key], **close), key
    if name == "lm":
        assert fits.r_squared().to_dict() == pytest.approx(expected["r_squared"], **close)
        assert fits.r_squared(True).to_dict() == pytest.approx(expected["adj_r_squared"], **close)


@pytest.mark.parametrize("name", MODELS)
def test_pooling_and_tests_equal_rs(name, imp):
    fits = imp.fit(EXPECTED[name]["formula"], MODELS[name])
    assert_equals_r(fits, EXPECTED[name]["null_formula"], name)


def test_a_function_that_returns_a_statsmodels_result(imp):
    def ols(t, columns):
        x = pd.get_dummies(t[columns], drop_first=True, dtype=float)
        return sm.OLS(t.y, sm.add_constant(x)).fit()

    fits = imp.fit(lambda t: ols(t, ["x1", "x2", "g"]))
    assert_equals_r(fits, imp.fit(lambda t: ols(t, ["x1"])), "lm")


@pytest.mark.parametrize(
    ("formula", "model", "fit"),
    [
        ("yb ~ ", "logistic", lambda f, t: smf.logit(f, t).fit(disp=0)),
        ("yb ~ ", "logistic", lambda f, t: smf.glm(f, t, family=sm.families.Binomial()).fit()),
        ("yo ~ ", "poisson", lambda f, t: smf.poisson(f, t).fit(disp=0)),
        ("yo ~ ", "multinomial", lambda f, t: smf.mnlogit(f, t).fit(disp=0)),
    ],
)
def test_formulas_and_statsmodels_agree_up_to_d3(formula, model, fit, imp):
    ours = imp.fit(formula + "x1 + x2", model)
    theirs, null = (imp.fit(lambda t, r=r: fit(formula + r, t)) for r in ("x1 + x2", "x1"))
    np.testing.assert_allclose(ours.pool(), theirs.pool(), rtol=1e-4, atol=1e-9)
    np.testing.assert_allclose(ours.d3(formula + "x1"), theirs.d3(null), rtol=1e-4)


def test_cox_is_pooled_on_its_events(imp, tables):
    ours = imp.fit("Surv(yo, yb) ~ x1 + x2", "cox").pool()
    results = [sm.PHReg(t.yo, t[["x1", "x2"]], t.yb, ties="efron").fit() for t in tables]
    dfcom = min(t.yb.sum() for t in tables) - 2
    expected = simstudy.pool([r.params for r in results], [r.bse**2 for r in results], dfcom)
    np.testing.assert_allclose(ours, expected, rtol=1e-4)


def test_multinomial_terms_keep_their_level(imp):
    terms = imp.fit("yn ~ x1", "multinomial").pool().index
    assert terms.tolist() == ["B:Intercept", "B:x1", "C:Intercept", "C:x1"]


def test_a_list_of_terms_is_a_null_model(imp):
    fits = imp.fit("y ~ x1 + g")
    pd.testing.assert_series_equal(fits.d1(["g[T.b]", "g[T.c]"]), fits.d1("y ~ x1"))


def test_a_score_is_nested_in_its_dummies(imp):
    assert imp.fit("y ~ C(yo)").d3("y ~ yo").df1 == 2


def test_equal_tables_give_the_complete_data_tests(tables):
    fits = simstudy.Imputations.from_tables(tables[:1] * 3).fit("y ~ x1 + g")
    full, null = (smf.ols(formula, tables[0]).fit() for formula in ("y ~ x1 + g", "y ~ x1"))
    assert pytest.approx(full.compare_f_test(null)[0]) == fits.d1("y ~ x1").F
    assert fits.d3("y ~ x1").p_value == pytest.approx(full.compare_lr_test(null)[1])


def test_d1_holds_its_level(rng):
    """Proper imputations with half the information missing."""
    centres = rng.normal(size=(1000, 1, 3)) * np.sqrt(2)
    unit = np.tile(np.eye(3), (10, 1, 1))
    p = [multiparameter.d1(q, unit).p_value for q in centres + rng.normal(size=(1000, 10, 3))]
    assert np.mean(np.array(p) < 0.05) == pytest.approx(0.05, abs=3 * 0.007)


def test_an_aliased_term_is_named(tables):
    imp = simstudy.Imputations.from_tables([t.assign(twice=2 * t.x1) for t in tables])
    with pytest.warns(UserWarning, match="No estimate for twice"):
        pooled = imp.fit("y ~ x1 + twice").pool()
    assert pooled.estimate.isna().tolist() == [False, False, True]


def test_from_a_long_table_in_any_order(imp, tables):
    long = imp.long()
    shuffled = pd.concat([long[:120], long[120:].sample(frac=1, random_state=0)])
    for table, expected in zip(simstudy.Imputations.from_tables(shuffled), tables, strict=True):
        pd.testing.assert_frame_equal(table, expected.reset_index(drop=True))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda imp: imp.fit("y ~ x1").d1("y ~ x1 + x2"), "only the model's columns"),
        (lambda imp: imp.fit("y ~ x1").d1("y ~ x1"), "fewer coefficients"),
        (lambda imp: imp.fit("y ~ x1 + g").d1(imp.fit("y ~ x2")), "not nested"),
        (lambda imp: imp.fit("y ~ x1 + g").d3(imp.fit("y ~ x2")), "not nested"),
        (lambda imp: imp.fit("y ~ x1 + g").d3(imp.fit("x1 ~ 1")), "same outcome"),
        (lambda imp: imp.fit("y ~ x1").d1(["x3"]), "Unknown term 'x3'"),
        (lambda imp: imp.fit("yb ~ x1", "logistic").r_squared(), "needs a linear model"),
        (lambda imp: imp.fit("y ~ x3"), "Unknown column 'x3'"),
        (lambda imp: imp.fit(lambda t: smf.ols("y ~ x1", t)), "fitted statsmodels result"),
        (lambda imp: imp.complete(5), "from 0 to 4"),
        (lambda imp: imp.from_tables([]), "no completed table"),
        (lambda imp: imp.from_tables([imp.complete(0), imp.complete(1)[1:]]), "120 rows"),
        (lambda imp: imp.from_tables([imp.complete(0)]).fit("y ~ x1").d1("y ~ 1"), "two imput"),
    ],
)
def test_mistakes(mistake, message, imp):
    with pytest.raises(UserError, match=message):
        mistake(imp)
