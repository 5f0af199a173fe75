"""What a function may return: fits of statsmodels and lifelines, and named numbers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import REFERENCE
from statsmodels.miscmodels.ordinal_model import OrderedModel

import simstudy
from simstudy.base.errors import UserError

BINOMIAL, POISSON = sm.families.Binomial(), sm.families.Poisson()
pytestmark = pytest.mark.filterwarnings("ignore:.*rank-deficient")


@pytest.fixture(scope="module")
def imp():
    frame = pd.read_csv(REFERENCE / "formulas_data.csv").eval("z = z / 20")
    other = frame.assign(x=np.where(frame.index < 20, -frame.x, frame.x))
    return simstudy.Imputations.from_tables([t.eval("total = x + z") for t in (frame, other)])


@pytest.fixture(scope="module")
def lifelines():
    return pytest.importorskip("lifelines")


def clustered(table, **more):
    return {"cov_type": "cluster", "cov_kwds": {"groups": table.id, **more}}


def assert_alike(theirs, ours, columns=("estimate", "se", "df"), rtol=1e-4):
    np.testing.assert_allclose(theirs.pool()[list(columns)], ours.pool()[list(columns)], rtol=rtol)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: smf.ols("y ~ x", t).fit(**clustered(t)),
        lambda t: smf.ols("y ~ x", t).fit(**clustered(t, df_correction=False)),
        lambda t: smf.ols("y ~ x", t).fit().get_robustcov_results("cluster", groups=t.id),
        lambda t: smf.logit("b ~ x", t).fit(disp=0, **clustered(t)),
        lambda t: smf.gee("b ~ x", "id", t, family=BINOMIAL).fit(),
        lambda t: smf.phreg("stop ~ x", t, status=t.event).fit(groups=t.id.to_numpy()),
    ],
)
def test_twelve_clusters_give_eleven_degrees_of_freedom(function, imp):
    fits = imp.fit(function)
    pd.testing.assert_frame_equal(fits.pool(), fits.pool(dfcom=11))


def test_a_cox_model_counts_events(imp):
    theirs = imp.fit(lambda t: smf.phreg("stop ~ x", t, t.event, strata=t.g, ties="efron").fit())
    assert_alike(theirs, imp.fit("Surv(stop, event) ~ x + strata(g)", "cox"))


def test_an_ordered_model_has_its_cut_points(imp):
    theirs = imp.fit(
        lambda t: OrderedModel(t.o, t[["x"]], distr="logit").fit(method="newton", disp=0)
    )
    assert_alike(theirs, imp.fit("o ~ x", "ordinal"), rtol=1e-3)


@pytest.mark.slow
def test_lifelines(imp, lifelines):
    def cox(formula, **options):
        return lambda t: lifelines.CoxPHFitter().fit(t, "stop", "event", formula=formula, **options)

    theirs, ours = imp.fit(cox("x + g")), imp.fit("Surv(stop, event) ~ x + g", "cox")
    assert_alike(theirs, ours, rtol=1e-3)
    np.testing.assert_allclose(theirs.d1(imp.fit(cox("x"))), ours.d1(["g[T.b]", "g[T.c]"]), 1e-3)
    robust = cox("x + z", cluster_col="id")
    errors = np.array([robust(table).standard_errors_ for table in imp])
    fits = imp.fit(robust)
    pd.testing.assert_frame_equal(fits.pool(), simstudy.pool(fits.estimates, errors**2, 11))
    with pytest.raises(UserError, match="no covariance"):
        fits.d1(["x", "z"])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_negative_variance_is_named_and_not_pooled(imp):
    def two_way(table):
        return smf.ols("y ~ x + z", table).fit(
            **clustered(table, groups=table[["id", "start"]].values)
        )

    with pytest.warns(UserWarning, match="No valid variance for .*z"):
        assert np.isnan(imp.fit(two_way).pool().se["z"])


@pytest.mark.parametrize("fit", [smf.ols, smf.glm])
def test_collinear_terms_have_no_estimate_and_the_others_keep_theirs(fit, imp):
    with pytest.warns(UserWarning, match="No estimate for x, z, total"):
        theirs = imp.fit(lambda t: fit("y ~ x + z + total + w", t).fit())
    ours = imp.fit("y ~ x + z + w")
    np.testing.assert_allclose(theirs.pool().loc["w"], ours.pool().loc["w"])
    null = imp.fit(lambda t: fit("y ~ total + w", t).fit())
    pd.testing.assert_series_equal(theirs.d1(null), imp.fit("y ~ total + x + w").d1(["x"]))


def test_unnamed_columns_are_matched_by_their_values(imp):
    def ols(*names):
        return imp.fit(lambda t: sm.OLS(t.y.values, sm.add_constant(t[list(names)].values)).fit())

    pd.testing.assert_series_equal(ols("x", "z").d1(ols("z")), imp.fit("y ~ x + z").d1(["x"]))


def test_knots_that_differ_by_table_are_named(imp):
    with pytest.warns(UserWarning, match=r"bs\(x, df=4\) has other knots"):
        imp.fit(lambda t: smf.ols("y ~ bs(z, df=4) + bs(x, df=4)", t).fit())


def test_named_numbers_in_any_order(imp):
    def means(table):
        pairs = [(c, (table[c].mean(), table[c].sem() ** 2, 149)) for c in ("x", "y")]
        return dict(pairs if table.x[0] < 0 else pairs[::-1])

    assert_alike(imp.fit(means), imp.fit(lambda t: dict(sorted(means(t).items()))))
    np.testing.assert_allclose(imp.fit(means).pool().loc["x"], imp.fit("x ~ 1").pool().iloc[0])


@pytest.mark.filterwarnings("ignore:No estimate for x")
@pytest.mark.parametrize(
    ("full", "null", "message"),
    [
        (lambda t: smf.ols("y ~ x", t).fit(cov_type="HC3"), None, "robust covariance"),
        (lambda t: smf.glm("count ~ x", t, family=POISSON).fit(scale="X2"), None, "dispersion"),
        (lambda t: smf.ols("y ~ x", t).fit(), lambda t: smf.ols("w ~ 1", t).fit(), "same outcome"),
        (
            lambda t: smf.wls("y ~ x", t, weights=t.w).fit(),
            lambda t: smf.wls("y ~ 1", t).fit(),
            "same weights",
        ),
        (
            lambda t: smf.glm("count ~ x", t, family=POISSON, exposure=t.w).fit(),
            lambda t: smf.glm("count ~ 1", t, family=POISSON).fit(),
            "its offset is another",
        ),
    ],
)
def test_likelihoods_that_cannot_be_compared(full, null, message, imp):
    smaller = imp.fit(null or (lambda t: full(t.assign(x=0.0))))
    with pytest.raises(UserError, match=message):
        imp.fit(full).d3(smaller)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda t: smf.logit("b ~ x", t).fit_regularized(alpha=1, disp=0), "lasso"),
        (lambda t: smf.ols("y ~ x", t).fit_regularized(alpha=0.1, refit=True), "lasso"),
        (
            lambda t: sm.BinomialBayesMixedGLM.from_formula("b ~ x", {"g": "0 + g"}, t).fit_vb(),
            "approximate posterior",
        ),
        (lambda t: smf.ols("y ~ C(k)", t[t.k != (t.x[0] < 0)]).fit(), "reference"),
        (lambda t: {"mean": (0.0, -1.0)}, "not negative"),
        (lambda t: {"mean": (t.y, t.y)}, "one number each"),
    ],
)
def test_results_that_cannot_be_pooled(function, message, imp):
    with pytest.raises(UserError, match=message):
        imp.fit(function)


@pytest.mark.filterwarnings("ignore:The formula has no effect")
def test_a_function_may_ask_for_the_formula_and_a_record(imp):
    def ols(table, formula, record):
        record.count("seen")
        return smf.ols(formula, table).fit()

    data = imp.complete()[["y", "x"]]
    own = simstudy.impute(data.assign(x=data.x[9:]), "norm", m=2, formula="y ~ x", seed=1)
    with pytest.warns(UserWarning, match=r"seen \(2 times"):
        assert_alike(own.fit(ols), own.fit("y ~ x"))
    assert len(own.fit(lambda t, formula="y ~ 1": smf.ols(formula, t).fit()).pool()) == 1


def test_a_multinomial_models_clustered_errors(imp):
    theirs = imp.fit(
        lambda t: smf.mnlogit("o ~ x", t).fit(disp=0, **clustered(t, use_correction=False))
    )
    ours = imp.fit("o ~ x", "multinomial", cluster="id")
    np.testing.assert_allclose(ours.pool().ubar, theirs.pool().ubar * 12 / 11, rtol=1e-5)
