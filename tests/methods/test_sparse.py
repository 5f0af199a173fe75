"""Every imputer on sparse data: rare levels, and groups in which a column was never observed."""

import numpy as np
import pytest
from helpers import categorical, impute, with_intercept
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.special import expit, softmax
from scipy.stats import ttest_ind

from simstudy.base.events import Record
from simstudy.data.table import CATEGORICAL, Column, Kind, Table
from simstudy.imputers.catalogue import find_method, method_files
from simstudy.imputers.protocols import Estimator, Regression
from simstudy.numerics.models.ordinal import fit_ordinal

LOGITS = {"logreg": Kind.BINARY, "polr": Kind.ORDINAL, "polyreg": Kind.NOMINAL}
OPTIONS = {
    "pc": {"outcome": "x0"},
    "rounded": {"column": "y"},
    "tobit": {"column": "y", "below": 1},
    "smcfcs": {"maxit": 4},
    "cmi": {"maxit": 50},
    "statsmodels_mice": {"maxit": 0, "skip": 0},
}
seeds, few = st.integers(0, 10_000), settings(max_examples=3, phases=[Phase.generate])


def imputers(kinds):
    """Each built-in one that draws, needs neither R nor clusters, and takes some of these kinds.

    Without derived columns, three of them are just `chained`.
    """
    for name in method_files():
        method = find_method(name)()
        apart = isinstance(method, Estimator) or name in ("r_mice", "itt", "passive", "tti")
        if not (apart or method.traits.deterministic or method.traits.clustered):
            marks = [] if name in LOGITS else [pytest.mark.slow]
            if taken := sorted(method.traits.kinds & kinds):
                yield pytest.param(name, taken, id=name, marks=marks)


def imputed(name, x, y, kind, m, seed=0, record=None, **more):
    """m × the gaps of y, whose predictors are the columns of x."""
    column = categorical("y", kind, int(np.nanmax(y)) + 1) if kind in CATEGORICAL else Column("y")
    names = [f"x{j}" for j in range(x.shape[1])]
    table = Table((*map(Column, names), column), np.column_stack([x, y]))
    if name == "smcfcs":
        more = {"formula": f"x0 ~ {' + '.join([*names[1:], 'y'])}", **more}
    completed = impute(table, m, seed, record, method=name, **OPTIONS.get(name, {}), **more)
    return np.array([values[np.isnan(y), -1] for values in completed])


def imputed_over_observed(name, kind, seed, predictors, rare, rows, **more):
    """The ratio of each level's shares under MCAR, over four data sets. Level 0 is common."""
    rng, rare = np.random.default_rng(seed), 1 if kind is Kind.BINARY else rare
    counts = np.array([300 - rare * rows, *[rows] * rare])
    y = np.append(np.arange(rare + 1).repeat(counts), np.full(300, np.nan))
    filled = [
        imputed(name, rng.normal(size=(600, predictors)), y, kind, 3, seed + i, **more)
        for i in range(4)
    ]
    return np.bincount(np.ravel(filled).astype(int), minlength=rare + 1) / (12 * counts)


@pytest.mark.parametrize(("name", "kinds"), list(imputers(CATEGORICAL)))
@few
@given(seed=seeds, predictors=st.integers(8, 20), rare=st.integers(2, 5), rows=st.integers(4, 8))
def test_under_mcar_each_level_keeps_its_share(name, kinds, seed, predictors, rare, rows):
    ratios = imputed_over_observed(name, kinds[seed % len(kinds)], seed, predictors, rare, rows)
    assert ratios[0] == pytest.approx(1, abs=0.1)
    assert (np.abs(np.log(ratios)) < np.log(2.5)).all()


@pytest.mark.parametrize("name", LOGITS)
def test_the_plain_normal_draw_inflates_rare_levels(name):
    assert imputed_over_observed(name, LOGITS[name], 0, 20, 2, 4, augment="mice").max() > 2.5


@pytest.mark.parametrize(("name", "kinds"), list(imputers(CATEGORICAL | {Kind.CONTINUOUS})))
@few
@given(seed=seeds, value=st.sampled_from([1.0, -40.0]))
def test_a_predictor_that_is_constant_where_observed_changes_nothing(name, kinds, seed, value):
    rng, kind, gaps = np.random.default_rng(seed), kinds[seed % len(kinds)], np.arange(300) < 100
    x = rng.normal(size=(300, 3))
    top = {Kind.BINARY: 1, Kind.CONTINUOUS: 12}.get(kind, 2)
    y = rng.binomial(top, expit(x[:, 0] - 1.5)) + (kind is Kind.CONTINUOUS)
    y, record = np.where(gaps, np.nan, y), Record()
    without = imputed(name, x, y, kind, 12, seed)
    added = imputed(name, np.column_stack([x, value * gaps]), y, kind, 12, seed, record)
    for statistic in (np.mean, np.std):
        a, b = statistic(without, axis=1), statistic(added, axis=1)
        assert not ttest_ind(a, b).pvalue < 1e-4 and b.std() <= 3 * a.std()
    assert any(event.startswith("y:") and "extrapolated" in event for event in record.events)


@pytest.mark.parametrize("augment", [True, False, "mice"])
@pytest.mark.parametrize("name", LOGITS)
def test_a_site_that_never_asked_is_imputed_like_the_others(name, augment, rng):
    site, y = np.arange(900) % 3, rng.binomial(1 if name == "logreg" else 2, 0.1, 900)
    x, gapped = np.column_stack([site == 1, site == 2]), np.where(site == 0, np.nan, y)
    filled = imputed(name, x, gapped, LOGITS[name], 20, augment=augment)
    assert np.abs(filled.mean(axis=1) - y.mean()).max() < 0.15


def test_a_steep_slope_is_not_flattened_by_many_predictors(rng):
    """As with puberty and age: the column is observed in a narrow part of its predictor's range."""
    x = np.column_stack([rng.uniform(0, 20, 900), rng.normal(size=(900, 15))])
    y = np.digitize(1.5 * x[:, 0] + rng.logistic(size=900), [21, 23, 25, 27])
    gaps = (x[:, 0] < 11) | (rng.random(900) < 0.4)

    def slope(rows, levels):
        return fit_ordinal(with_intercept(x[rows, 0]), levels, 5).coef[-1]

    def kept(**more):
        filled = imputed("polr", x, np.where(gaps, np.nan, y), Kind.ORDINAL, 10, **more)
        return np.mean([slope(gaps, levels) for levels in filled]) / slope(~gaps, y[~gaps])

    assert kept() == pytest.approx(1, abs=0.12) and kept(augment="mice") < 0.8


@pytest.mark.parametrize(
    ("name", "offset", "expected"),
    [
        ("logreg", [-1.0], expit([1, -1])),
        ("polr", [1.0], np.diff(expit(np.log([1 / 2, 2]) - 1), prepend=0, append=1)),
        ("polyreg", [[1.0], [0.0], [2.0]], softmax([1, 0, 2])),
    ],
)
def test_an_offset_shifts_the_logits(name, offset, expected, rng):
    k = len(expected)
    regression = Regression(Column("y"), np.arange(600.0) % k, k, ["Intercept"], Record())
    regression.x_obs, regression.x_mis = np.ones((600, 1)), np.ones((10_000, 1))
    regression.offset = np.repeat(offset, 10_000, axis=-1)
    levels = find_method(name)(draw=False).fit(regression)(rng)
    assert np.bincount(levels.astype(int)) / 10_000 == pytest.approx(expected, abs=0.02)
