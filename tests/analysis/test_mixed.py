import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import REFERENCE, oracle

import simstudy
from simstudy.analysis.fitter import Fitter
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.frames import from_frame
from simstudy.data.table import Completed

MITML = oracle("mixed_pooling")
COMPONENTS = ["Intercept", "x", "Intercept:x", "Residual", "ICC"]


@pytest.fixture(scope="module")
def imp():
    stack = pd.read_csv(REFERENCE / "two_level_stack.csv")
    base = stack[["x", "w"]].assign(g="school " + stack.g.astype(str), h=stack.index % 3)
    return simstudy.Imputations.from_tables([base.assign(y=stack[f"y{i}"]) for i in range(1, 6)])


def test_pooling_equals_mitmls(imp):
    fits = imp.fit(MITML["formula"])
    for dfcom, key in ((np.inf, "df_complete_infinite"), (38, "df_complete_finite")):
        expected = pd.DataFrame(MITML[key])[["estimate", "se", "df", "riv"]]
        np.testing.assert_allclose(fits.pool(dfcom)[expected.columns], expected, rtol=1e-3)
    expected = dict(zip(COMPONENTS, MITML["variance_components"].values(), strict=True))
    assert fits.variances().to_dict() == pytest.approx(expected, rel=1e-3)
    test = fits.d1("y ~ (x | g)", dfcom=np.inf)
    assert test.tolist() == pytest.approx(list(MITML["d1_x_and_w"].values()), rel=1e-3)


def test_degrees_of_freedom_count_clusters(imp):
    same = simstudy.Imputations.from_tables([imp.complete(0)])
    assert same.fit("y ~ x + w + (1 | g)").pool().df.tolist() == [38, 408 - 40 - 1, 38]
    assert same.fit("y ~ (1 + x | g) + . - h").pool().df.tolist() == [38, 39, 38]


@pytest.mark.slow
def test_statsmodels_mixed_model_is_read_alike(imp):
    ours = imp.fit(MITML["formula"])
    theirs = imp.fit(lambda t: smf.mixedlm("y ~ x + w", t, groups=t.g, re_formula="~x").fit())
    pooled, variances = theirs.pool(), ours.variances()
    np.testing.assert_allclose(pooled.iloc[:3, :3], ours.pool().iloc[:, :3], rtol=0.03)
    pd.testing.assert_series_equal(theirs.variances(), variances, rtol=1e-2)
    assert pooled.estimate["Group Var"] == pytest.approx(variances["Intercept"], rel=1e-2)


def test_variance_components_are_estimands(imp):
    table, names = from_frame(imp.complete(0)), ["x", "var(x)", "Intercept:x", "ICC"]
    fitter = Fitter(MITML["formula"], "linear", table, names)
    estimates, variances, _ = fitter(None, Completed(table, {}, 1), Record())
    fits = imp.from_tables([imp.complete(0)]).fit(MITML["formula"])
    expected = [fits.estimates.x[0], *fits.variances()[["x", "Intercept:x", "ICC"]]]
    np.testing.assert_allclose(estimates[0], expected)
    assert fitter.without_variance == set(names[1:]) and np.isnan(variances[0, 1:]).all()


def test_a_singular_fit_is_kept_and_named(imp):
    tables = [t.assign(y=t.y - t.groupby("h").y.transform("mean")) for t in imp]
    with pytest.warns(UserWarning, match="singular in 5 of 5"):
        assert imp.from_tables(tables).fit("y ~ (1 | h)").variances()["ICC"] < 1e-6


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda imp: imp.fit("y ~ x + (1 | g) + (1 | h)"), "crossed effects"),
        (lambda imp: imp.fit("y ~ x + (1 | g/h)"), "Three levels"),
        (lambda imp: imp.fit("y ~ x + (x || g)"), "correlated effects"),
        (lambda imp: imp.fit("y ~ x * (1 | g)"), "Add random effects as"),
        (lambda imp: imp.fit("y ~ x | g"), "Add random effects as"),
        (lambda imp: imp.fit("y ~ x + (1 | gg)"), "Unknown column 'gg'"),
        (lambda imp: imp.fit("y > 0 ~ x + (1 | g)", "logistic"), "generalised mixed models"),
        (lambda imp: imp.fit("y ~ x + (1 | g)", robust=True), "takes no weights"),
        (lambda imp: imp.fit("y ~ x + (1 | g)").d3("y ~ (1 | g)"), "REML"),
        (lambda imp: imp.fit("y ~ x + (1 | g)").d1("y ~ 1"), "same clusters"),
        (lambda imp: imp.fit("y ~ x + w + (x | g)").d1("y ~ x + (1 | g)"), "same random effects"),
        (lambda imp: imp.fit("y ~ x").variances(), "no random effect"),
    ],
)
def test_mistakes(mistake, message, imp):
    with pytest.raises(UserError, match=message):
        mistake(imp)
