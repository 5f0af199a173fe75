import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import simstudy
from simstudy.analysis.fitter import Fitter
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.frames import from_frame, to_frame
from simstudy.data.table import Completed, Table


@pytest.fixture
def frame(rng):
    x, z = rng.normal(size=(2, 90))
    g = pd.Categorical(rng.choice(list("abc"), 90))
    return pd.DataFrame(
        {"x": x, "z": z, "g": g, "y": x + rng.normal(size=90), "b": rng.random(90) < 0.4}
    )


@pytest.fixture
def completed(frame, rng):
    return Completed(
        from_frame(frame.assign(x=frame.x.iloc[20:])), {0: rng.normal(size=(4, 20))}, 4
    )


def once(frame):
    return Completed(from_frame(frame), {}, 1)


def test_a_formula_and_a_function_give_the_same_named_estimates(frame, completed):
    def function(data, record, design, formula):
        record.count(design)
        assert data.b.dtype == bool
        return smf.ols(formula, data).fit()

    names, record, example = ["z:x", "g[T.c]"], Record(), from_frame(frame)
    ours = pickle.loads(pickle.dumps(Fitter("y ~ x * z + g", "linear", example, names)))
    theirs = Fitter(function, "linear", example, names, "y ~ g + x * z")
    for a, b in zip(*(f("seen", completed, record) for f in (ours, theirs)), strict=True):
        np.testing.assert_allclose(a, b)
    assert record.events == {"seen": 4}


def test_a_mapping_has_its_own_degrees_of_freedom(frame):
    def function(data):
        return {"mean": (data.y.mean(), data.y.sem() ** 2, 89), "sd": data.y.std()}

    fitter = Fitter(function, "linear", from_frame(frame), ["sd", "mean"])
    estimates, variances, dfcom = fitter(None, once(frame), Record())
    np.testing.assert_allclose(estimates, [[frame.y.std(), frame.y.mean()]])
    np.testing.assert_allclose(variances, [[np.nan, frame.y.var() / 90]])
    assert dfcom.tolist() == [np.inf, 89]


@pytest.mark.parametrize("statistic", ["d1", "d2", "d3"])
def test_a_studys_tests_are_the_analysts(statistic, frame, completed):
    tables = [to_frame(Table(completed.table.columns, rows)) for rows in completed]
    fits = simstudy.Imputations.from_tables(tables).fit("y ~ x + g")
    expected = getattr(fits, statistic)("y ~ x").p_value
    models = [lambda data, f=f: smf.ols(f, data).fit() for f in ("y ~ x + g", "y ~ x")]
    for full, null in (("y ~ x + g", "y ~ x"), models):
        fitter = Fitter(full, "linear", from_frame(frame), ["x"])
        test = fitter.test(fitter.fits(None, completed, Record()), null, statistic)
        assert test.p_value == pytest.approx(expected)


def test_one_table_gives_the_complete_data_tests(frame):
    fitter = Fitter("y ~ x + g", "linear", from_frame(frame))
    fits = fitter.fits(None, once(frame), Record())
    full, null = (smf.ols(formula, frame).fit() for formula in ("y ~ x + g", "y ~ x"))
    assert fitter.test(fits, "y ~ x").p_value == pytest.approx(full.compare_f_test(null)[1])
    assert fitter.test(fits, "y ~ x", "d3").p_value == pytest.approx(full.compare_lr_test(null)[1])


def test_the_weighted_form_has_the_sandwichs_influences(frame, rng):
    weights, table = rng.uniform(1, 3, 90), from_frame(frame)
    estimates, influence, _ = Fitter("b ~ x", "logistic", table).weighted(None, table, weights)
    model = sm.GEE(
        1.0 * frame.b,
        sm.add_constant(frame.x),
        np.arange(90),
        weights=weights,
        family=sm.families.Binomial(),
    )
    expected = model.fit()
    np.testing.assert_allclose(estimates[0], expected.params, rtol=1e-6)
    np.testing.assert_allclose(influence.T @ influence, expected.cov_params(), rtol=1e-4)


@pytest.mark.filterwarnings("ignore:.*rank-deficient")
@pytest.mark.parametrize("dtype", ["category", str])
def test_an_absent_reference_fails_only_the_estimands_that_need_it(dtype, frame):
    frame = frame.astype({"g": dtype})
    example, sample = from_frame(frame), once(frame[frame.g != "a"])
    with pytest.raises(ValueError, match=r"cannot be estimated|reference level of g"):
        Fitter("y ~ x + g", "linear", example, ["g[T.c]"])(None, sample, Record())
    with pytest.raises(ValueError, match=r"cannot be estimated|reference level of g"):
        by_function = Fitter(lambda t: smf.ols("y ~ g", t).fit(), "linear", example, ["g[T.c]"])
        by_function(None, sample, Record())
    slope = Fitter("y ~ x + g", "linear", example, ["x"])(None, sample, Record())[0]
    assert slope == pytest.approx(
        smf.ols("y ~ x + I(g == 'c')", frame[frame.g != "a"]).fit().params.x
    )


def test_a_separated_fit_is_kept_and_counted_but_is_no_truth(frame):
    frame, record = frame.assign(b=frame.x > 0), Record()
    fitter = Fitter("b ~ x", "logistic", from_frame(frame))
    assert fitter(None, once(frame), record)[0][0, 1] > 20 and sum(record.events.values()) == 1
    with pytest.raises(ValueError, match="did not converge"):
        fitter.truths(from_frame(frame))


def test_a_fraction_in_a_binary_outcome_is_not_rounded(frame):
    frame = frame.astype({"b": float})
    fitter = Fitter("b ~ x", "logistic", from_frame(frame))
    with pytest.raises(UserError, match="a value other than 0, 1"):
        fitter(None, once(frame.assign(b=frame.b.where(frame.x < 1, 0.3))), Record())
