"""A study with `fit`, tests, measures and an amputation that are plain functions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import estimates_only
from lifelines import CoxPHFitter
from scipy import stats

import simstudy
from simstudy.base.errors import UserError
from simstudy.data.frames import to_frame
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan

pytestmark = pytest.mark.usefixtures("no_figures")


def generate(design, rng):
    x, g = rng.normal(size=design.n), rng.choice(["a", "b", "c"], design.n)
    y = design.slope * x + rng.normal(size=design.n)
    return pd.DataFrame({"x": x, "g": g, "y": y})


def ampute(data, rng):
    return {"y": rng.random(len(data)) < 0.2 + 0.3 * (data.x > 0)}


def ols(data):
    return smf.ols("y ~ x + g", data).fit()


def study(**changes):
    config = {"params": {"n": 80}, "grid": {"slope": [0.5]}, "methods": ["norm"], "n_reps": 3}
    fields = {"generate": generate, "ampute": ampute, "fit": "y ~ x + g", "config": config}
    return simstudy.Scenario(**fields | {"estimands": {"x": "slope", "g[T.c]": 0}} | changes)


def plan(scenario, **overrides):
    return make_plan(find_scenario(scenario), overrides, "")


def first_data(scenario):
    (sampling,) = plan(scenario).samplings
    return to_frame(sampling.incomplete_data(1, sampling.complete_data(1)))


@pytest.mark.slow
def test_a_formula_a_result_and_a_mapping_agree_under_every_estimator():
    def mapping(data, design, record):
        record.count(f"slope {design.slope}")
        fit = ols(data)
        return {
            name: (fit.params[name], fit.bse[name] ** 2, fit.df_resid) for name in fit.bse.index
        }

    arms = {"boot": {"method": "boot_mi", "samples": 3, "imputer": "norm"}, "ipw": {"samples": 10}}
    methods = ["norm", "complete_case", "available", "full", "boot", "ipw"]
    by_formula, by_result, by_mapping = (
        estimates_only(study(fit=fit), methods=methods, arms=arms, n_reps=1, m=2)
        for fit in ("y ~ x + g", ols, mapping)
    )
    assert list(by_formula.estimates.method.unique()) == methods
    assert "slope 0.5" in set(by_mapping.events.event)
    pd.testing.assert_frame_equal(by_result.estimates, by_mapping.estimates)
    ours, theirs = (r.estimates.query("method != 'ipw'") for r in (by_formula, by_result))
    pd.testing.assert_frame_equal(ours, theirs)
    row = ours.query("method == 'complete_case' and estimand == 'x'").iloc[0]
    direct = ols(first_data(study()).dropna())
    assert (row.truth, row.estimate, row.se) == pytest.approx((0.5, direct.params.x, direct.bse.x))
    weighted = [r.estimates.query("method == 'ipw'").estimate for r in (by_formula, by_result)]
    np.testing.assert_allclose(*weighted, atol=0.05)


def survival(rng):
    x, z = rng.normal(size=(2, 100))
    t = rng.exponential(np.exp(-0.5 * x))
    return pd.DataFrame({"x": x, "z": z, "t": t.clip(max=1), "d": t < 1})


@pytest.mark.slow
def test_a_cox_formula_equals_lifelines_and_reaches_the_arms():
    fields = {"generate": survival, "estimands": {"x": 0.5}}
    fields["ampute"] = lambda data, rng: data.assign(x=data.x.mask(rng.random(100) < 0.3))
    cox = study(fit="Surv(t, d) ~ x + z", model="cox", **fields)
    peer = study(fit=lambda data: CoxPHFitter().fit(data, "t", "d"), **fields)
    ours, theirs = (estimates_only(s, methods=["complete_case"]).estimates for s in (cox, peer))
    np.testing.assert_allclose(ours[["estimate", "se"]], theirs[["estimate", "se"]], atol=1e-3)
    settings = plan(cox, methods=["smcfcs"]).request.arms[0].parts["settings"]
    assert (settings["formula"], settings["model"]) == ("Surv(t, d) ~ x + z", "cox")


def by_table(design, table, rng):
    return np.outer(rng.random(len(table)) < 0.3, np.array(table.names) == "y")


def released_by_another_name(design, data, rng):
    gaps = np.zeros(data.values.shape)
    gaps[:, data.position("y")] = rng.random(design.n) < 0.3
    return gaps


def in_place(design, data, rng):
    data.loc[rng.random(design.n) < 0.3, "y"] = np.nan
    return data.sort_values("x")


@pytest.mark.parametrize(
    "function",
    [
        released_by_another_name,
        in_place,
        lambda design, data, rng: pd.DataFrame({"y": rng.random(len(data)) < 0.3}),
        lambda design, data, rng: np.outer(rng.random(80) < 0.3, data.columns == "y"),
        lambda data, rng: {"y": rng.random(80) < 0.3},
        lambda data, rng, design: pd.DataFrame({"y": rng.random(design.n) < 0.3}),
        lambda design, df, rng: np.outer(rng.random(len(df["g"])) < 0.3, df.columns == "y"),
    ],
)
def test_every_form_of_ampute_gives_the_same_gaps(function):
    expected = first_data(study(ampute=by_table))
    assert 10 < expected.y.isna().sum() < 40
    pd.testing.assert_frame_equal(first_data(study(ampute=function)), expected)


def test_the_share_that_went_missing_is_kept():
    results = estimates_only(study(), methods=["full"], n_reps=1)
    log = results.logged(results.request.cells[0], results.request.arms[0])[1].to_pylist()[0]
    share = first_data(study()).y.isna().mean()
    assert (log["incomplete_rows"], log["missing_cells"]) == pytest.approx((share, share / 3))


def test_a_test_of_complete_cases_is_the_f_test_and_ipw_has_none():
    tests = {"no_g": "y ~ x", "terms": ["g[T.b]", "g[T.c]"], "ratio": {"d3": "y ~ x"}}
    results = estimates_only(study(tests=tests), methods=["complete_case", "ipw"], n_reps=1)
    data = first_data(study()).dropna()
    full, null = ols(data), smf.ols("y ~ x", data).fit()
    p = results.estimates.query("method == 'complete_case'").set_index("estimand").estimate
    assert p.no_g == pytest.approx(p.terms) == pytest.approx(full.compare_f_test(null)[1], abs=1e-3)
    assert p.ratio == pytest.approx(full.compare_lr_test(null)[1])
    rows = results.summary.query("estimand == 'no_g'")
    assert list(rows.measure) == ["rejection"] * 2 and list(rows.n_reps) == [1, 0]
    assert results.failures.empty and results.events.event.str.startswith("no test").any()


@pytest.mark.slow
def test_under_a_true_null_a_proper_imputer_rejects_five_percent():
    Path("null.yaml").write_text(
        "generate: {x: {}, u: {}, v: {}, y: {mean: 0.5 * x}}\n"
        "ampute: {prop: 0.3, patterns: [y]}\n"
        "fit: y ~ x + u + v\n"
        "estimands: {x: 0.5}\n"
        "tests: {d1: y ~ x}\n"
    )

    def rate(method, n_reps):
        summary = estimates_only("null.yaml", methods=[method], n_reps=n_reps).summary
        return summary.query("measure == 'rejection'").value.item()

    assert rate("norm", 3000) == pytest.approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / 3000))
    assert rate("norm_predict", 200) > 0.12


def test_a_measures_bootstrap_error_is_the_closed_form():
    seen = []

    def own_bias(rows):
        seen.append(list(rows))
        return (rows.estimate - rows.truth).mean()

    results = estimates_only(study(measures={"own": own_bias}), methods=["full"], n_reps=60)
    own, bias = (
        results.summary.query("measure == @name", local_dict={"name": name})
        for name in ("own", "bias")
    )
    np.testing.assert_allclose(own.value, bias.value)
    np.testing.assert_allclose(own.mcse, bias.mcse, rtol=stats.norm.ppf(0.999) * 0.05)
    assert {frozenset(names) for names in seen} == {frozenset(results.estimates)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fit": None}, "either fit or analyse"),
        ({"analyse": ols}, "either fit or analyse"),
        ({"fit": "y ~ w"}, "'w'"),
        ({"fit": lambda data: 1.0}, "Cannot fit"),
        ({"fit": lambda data: data["w"]}, "KeyError: 'w'"),
        ({"fit": ols, "model": "cox"}, "model has no effect"),
        ({"model": "linaer"}, "Did you mean 'linear'"),
        ({"estimands": {"X": 1}}, "Did you mean 'x'"),
        ({"fit": ols, "estimands": {"X": 1}}, "Did you mean 'x'"),
        ({"estimands": {"x": "slop"}}, "Did you mean 'slope'"),
        ({"estimands": {"x": None}}, "needs a number"),
        ({"estimands": {"x": {"truth": 1, "scale": "log"}}}, "takes no scale"),
        ({"tests": {"t": "y ~ I(x**2)"}}, "test t.*not nested"),
        ({"tests": {"t": "y ~ g + x"}}, "no estimated term"),
        ({"tests": {"t": {"d4": "y ~ x"}}}, "Unknown statistic"),
        ({"tests": {"t": 3}}, "needs a smaller formula"),
        ({"tests": {"x": "y ~ g"}}, "both an estimand and a test"),
        ({"measures": {"m": lambda rows: rows.estimat.mean()}}, "measure m fails.*estimat"),
        ({"measures": {"m": lambda rows: rows.estimate}}, "one number"),
        ({"measures": {"m": "median"}}, "must be a function"),
        ({"measures": {"bias": len}}, "another name"),
        ({"ampute": lambda data, rng: data.x > 0}, "ampute must return"),
        ({"ampute": lambda data, rng: data.dropna().head()}, "all the rows"),
        ({"ampute": lambda data, rng: data.assign(y=0.0)}, "changed some of y"),
        ({"ampute": lambda data, rng: {"Y": data.x > 0}}, "Did you mean 'y'"),
    ],
)
def test_a_mistake_is_refused_before_the_run(changes, cause):
    with pytest.raises(UserError, match=cause):
        simstudy.run(study(**changes), n_jobs=1, out="o")
    assert not Path("o").exists()


@pytest.mark.parametrize(
    "changes",
    [{"fit": "y ~ g + x + x:g"}, {"estimands": {"x": 1, "g[T.c]": 0}}, {"tests": {"t": "y ~ x"}}],
)
def test_an_edit_changes_the_key(changes):
    assert plan(study()).request.cells[0].key != plan(study(**changes)).request.cells[0].key


FUNCTIONS = """
def mean(data):
    return {"mean": (data.y.mean(), data.y.sem() ** 2), "share": (data.g.mean(), 1.0)}

def largest(rows):
    return rows.estimate.max()
"""
YAML = """
grid: {level: [2]}
generate: {g: {draw: binary}, y: {mean: level}}
ampute: {patterns: [y], mechanism: mcar}
methods: [complete_case]
measures: {largest: own.py:largest}
published: paper.csv
"""


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ("fit: y ~ g\nestimands: {Intercept: level}\ntests: {no_g: y ~ 1}", "Intercept"),
        ("fit: own.py:mean\nestimands: {mean: level, share: 0.5}", "mean"),
    ],
)
@pytest.mark.slow
def test_a_yaml_takes_the_same_keys_and_load_finds_them_again(cli, keys, name):
    Path("sub").mkdir()
    Path("sub/own.py").write_text(FUNCTIONS)
    Path("sub/mine.yaml").write_text(YAML + keys)
    Path("sub/paper.csv").write_text(
        f"level,method,estimand,measure,value\n2,complete_case,{name},mean,2.0"
    )
    cli("scenario=sub/mine.yaml", "n_reps=4", "n_jobs=1", "out=o")
    results = simstudy.load("o")
    estimates = results.estimates.query("estimand == @name")
    assert set(estimates.truth) == {2} and estimates.estimate.between(1.6, 2.4).all()
    largest = results.summary.query("estimand == @name and measure == 'largest'")
    assert list(largest.value) == [estimates.estimate.max()]
    assert list(results.comparison.published) == [2]
    assert ("rejection" in set(results.summary.measure)) == ("tests" in keys)
