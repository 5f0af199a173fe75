"""The variants of van Buuren et al. (2006), Appendix A, and the improper normal methods."""

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import categorical, impute, with_intercept

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table
from simstudy.numerics.models.logit import fit_logit_unguarded

XY = Column("x"), Column("y")


def with_gaps(columns, x, y, x_mis):
    return Table(columns, np.column_stack([[*x, *x_mis], [*y, *np.full(len(x_mis), np.nan)]]))


def test_the_normal_methods_have_their_closed_form_variances(rng):
    x, m = rng.normal(size=15), 3000
    y = x + rng.normal(size=15)
    fit, table = sm.OLS(y, with_intercept(x)).fit(), with_gaps(XY, x, y, [3.0])
    at = fit.get_prediction([[1, 3.0]])
    variances = {"norm_predict": 0, "norm_nob": fit.scale, "norm": at.se_obs[0] ** 2 * 13 / 11}
    for method, variance in variances.items():
        drawn = impute(table, m, method=method).filled[1]
        margin = 1e-9 + 4 * np.sqrt(variance / m)
        assert drawn.mean() == pytest.approx(at.predicted_mean[0], abs=margin)
        assert drawn.var() == pytest.approx(variance, rel=4 * np.sqrt(2.7 / m))


def test_hot_deck_residuals_keep_their_shape(rng):
    x = rng.normal(size=300)
    y = x + rng.exponential(size=300)
    residuals = sm.OLS(y, with_intercept(x)).fit().resid
    completed = impute(with_gaps(XY, x, y, np.zeros(6000)), method="norm", residuals="hot_deck")
    drawn, sigma = np.unique(completed.filled[1]), completed.draws["y"].sigma[0]
    expected = np.sort(residuals) / residuals.std() * sigma
    assert drawn - drawn[0] == pytest.approx(expected - expected[0])


@pytest.mark.parametrize(
    "spec", [{"method": "logreg", "match": True}, {"method": "pmm", "matching": 2, "donors": 1}]
)
def test_matching_on_one_draw_copies_the_nearest_row(spec, rng):
    x, x_mis = rng.normal(size=80), rng.normal(size=30)
    y = x + rng.logistic(size=80) > 0
    table = with_gaps((XY[0], categorical("y", Kind.BINARY, 2)), x, y, x_mis)
    assert (impute(table, 5, **spec).filled[1] == y[abs(x_mis[:, None] - x).argmin(axis=1)]).all()


def test_the_unguarded_fit_is_the_mle_and_wild_under_separation(rng):
    x = rng.integers(2, size=200).astype(float)
    y = rng.integers(3, size=200).astype(float)
    theirs = sm.MNLogit(y, with_intercept(x)).fit(disp=False)
    fit = fit_logit_unguarded(with_intercept(x), y, 3)
    assert fit.coef == pytest.approx(theirs.params.T, abs=1e-6)
    assert fit.variances == pytest.approx(theirs.bse.T**2, rel=1e-3)

    table = with_gaps((XY[0], categorical("y", Kind.BINARY, 2)), x, (y == 1) & (x == 0), [1.0])
    record = Record()
    wild = impute(table, 400, record=record, method="logreg", augment=False).filled[1]
    assert wild.mean() == pytest.approx(0.5, abs=0.1)
    assert record.events == {"y: logit fit did not converge": 1}
    assert impute(table, 400, method="logreg").filled[1].mean() < 0.05


@pytest.fixture
def curved(rng):
    x = rng.normal(size=2000)
    values = np.column_stack([x, x**2 + 0.1 * rng.normal(size=2000)])
    return Table(XY, values).without(np.column_stack([x > 9, rng.random(2000) < 0.3])), values


def test_a_transformed_predictor_is_used(curved):
    table, values = curved
    imputed = impute(table, method="norm", predictors={"y": ["x**2"]}).filled[1][0]
    assert np.std(imputed - values[table.gaps[1], 0] ** 2) == pytest.approx(0.1, rel=0.15)


def test_a_transform_follows_the_imputed_values(curved, rng):
    table, _ = curved
    table = table.without(np.column_stack([rng.random(2000) < 0.3, np.zeros(2000, bool)]))
    (values,) = impute(table, method="norm", predictors={"y": ["x**2"], "x": []}, maxit=1)
    both = np.isnan(table.values).all(axis=1)
    assert np.corrcoef(values[both, 0] ** 2, values[both, 1])[0, 1] > 5 / np.sqrt(both.sum())


def test_compiled_normal_chains_equal_the_plain_ones(rng):
    values = rng.normal(size=(80, 1)) + rng.normal(size=(80, 4))
    table = Table(tuple(map(Column, "abcd")), values).without(
        rng.random((80, 4)) < [0.3, 0.3, 0.3, 0]
    )
    compiled = impute(table, 3, method="norm", maxit=4)
    plain = impute(table, 3, record=Record(tracing=True), method="norm", maxit=4)
    assert np.array(list(compiled)) == pytest.approx(np.array(list(plain)), abs=1e-9)
