import numpy as np
import pytest
import statsmodels.api as sm
from helpers import categorical, impute
from scipy import stats
from statsmodels.stats.contingency_tables import Table2x2

from simstudy.analysis.estimands import parts
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table

COLUMNS = (Column("x"), Column("y"), *(categorical(name, Kind.BINARY, 2) for name in "ab"))


def quantile(y, p):
    h = 1.96 * np.sqrt(p * (1 - p) / len(y))
    return np.quantile(y, p), (np.ptp(np.quantile(y, [p - h, p + h])) / 3.92) ** 2


def log_odds_ratio(a, b):
    table = Table2x2(stats.contingency.crosstab(a, b).count)
    return table.log_oddsratio, table.log_oddsratio_se**2


def slope(y, x):
    fit = sm.OLS(y, sm.add_constant(x)).fit()
    return fit.params[1], fit.bse[1] ** 2


CASES = [
    (parts.Mean("y"), lambda y: (y.mean(), stats.sem(y) ** 2)),
    (parts.Mean("y", ("a", "level 1")), lambda y, a: (y[a > 0].mean(), stats.sem(y[a > 0]) ** 2)),
    (parts.Proportion("a", "level 1"), lambda a: (a.mean(), a.var() / len(a))),
    (parts.Quantile("y", 0.25), lambda y: quantile(y, 0.25)),
    (parts.Correlation("x", "y"), lambda x, y: (stats.pearsonr(x, y)[0], 1 / (len(x) - 3))),
    (parts.LogOddsRatio(("a", "level 1"), ("b", "level 1")), log_odds_ratio),
    (parts.Coefficient("y", ("x",), "x"), slope),
]


@pytest.mark.parametrize(("part", "reference"), CASES)
def test_statistics_equal_a_librarys_with_and_without_gaps(part, reference, rng):
    z = rng.normal(size=(150, 1)) + rng.normal(size=(150, 4))
    values = np.column_stack([z[:, :2] + 100, z[:, 2:] > 0])
    table = Table(COLUMNS, values).without(rng.random(values.shape) < 0.2)
    completed, analysis = impute(table, 2, method="pmm", maxit=1), Statistics({"it": part})
    at = [table.position(name) for name in part.columns]
    for data, tables in ((completed, list(completed)), (table, [table.values])):
        estimates, variances, _ = analysis.with_gaps(None, data, Record())
        expected = [reference(*t[~np.isnan(t[:, at]).any(axis=1)][:, at].T) for t in tables]
        assert np.hstack([estimates, variances]) == pytest.approx(np.array(expected))


def test_an_empty_cell_adds_a_half_to_each_count():
    table = Table(COLUMNS[2:], [[0, 0], [0, 0], [0, 1], [1, 1]])
    found = Statistics({"it": CASES[5][0]}).of(table)["it"]
    assert found == pytest.approx(np.log(2.5 * 1.5 / (1.5 * 0.5)))
