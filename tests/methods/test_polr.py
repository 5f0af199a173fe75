import numpy as np
import pytest
from helpers import categorical, impute
from statsmodels.miscmodels.ordinal_model import OrderedModel

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

COLUMNS = (Column("x"), categorical("y", Kind.ORDINAL, 4))


def with_gaps(x, y, x_mis):
    return Table(COLUMNS, np.column_stack([[*x, *x_mis], [*y, *np.full(len(x_mis), np.nan)]]))


@pytest.fixture
def observed(rng):
    x = rng.normal(size=300)
    return x, np.digitize(x + rng.logistic(size=300), [-1, 0.3, 1.5])


def test_shares_and_their_spread_are_those_of_the_fitted_model(observed):
    x, y = observed
    fit = OrderedModel(y, x[:, None], distr="logit").fit(method="newton", disp=False)
    m, n = 400, 3000

    def shares(draw):
        table = with_gaps(x, y, np.ones(n))
        filled = impute(table, m, method="polr", draw=draw, augment=False).filled[1]
        return (filled[..., None] == np.arange(4)).mean(axis=1)

    def predict(coef):
        return fit.model.predict(coef, [[1.0]])[0]

    p = predict(fit.params)
    gradient = np.array([(predict(fit.params + 1e-6 * e) - p) / 1e-6 for e in np.eye(4)])
    binomial = p * (1 - p) / n
    drawn = binomial + np.diag(gradient.T @ fit.cov_params() @ gradient)
    for draw, variance in ((False, binomial), (True, drawn)):
        found = shares(draw)
        assert (abs(found.mean(axis=0) - p) < 4 * np.sqrt(variance / m)).all()
        assert found.var(axis=0) == pytest.approx(variance, rel=4 * np.sqrt(2 / m))


@pytest.mark.parametrize("method", ["polr", "polyreg"])
def test_separation_is_counted_and_gives_sensible_levels(method, observed):
    x, record = np.linspace(-2, 2, 80), Record()
    table = with_gaps(x, np.digitize(x, [-1, 0, 1]), [-3, 3])
    filled = impute(table, 50, record=record, method=method).filled[1]
    assert record.events == {"y: separation, held in check by pseudo-observations": 1}
    assert np.median(filled, axis=0).tolist() == [0, 3]
    impute(with_gaps(*observed, [0.0]), 2, record=(record := Record()), method=method)
    assert not record.events


def test_a_fit_that_fails_falls_back_to_polyreg():
    x, record = np.linspace(-2, 2, 80), Record()
    table = with_gaps(x, np.digitize(x, [-1, 0, 1]), [-3, 3])
    filled = impute(table, 50, record=record, method="polr", augment=False).filled[1]
    assert record.events["y: polr did not converge, so polyreg was used"] == 1
    assert np.array_equal(filled, impute(table, 50, method="polyreg").filled[1])


@pytest.mark.parametrize("method", ["polr", "polyreg", "pmm"])
def test_an_unobserved_level_is_never_imputed(method, observed):
    x, y = observed
    filled = impute(with_gaps(x[y != 2], y[y != 2], x), 20, method=method).filled[1]
    assert set(np.unique(filled)) == {0, 1, 3}
