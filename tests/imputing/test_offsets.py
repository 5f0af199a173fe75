"""`delta`, `indicators` and tipping points."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, estimates_only, oracle
from pandas.testing import assert_frame_equal
from scipy.special import logit

import simstudy


def hot_deck(data, rng):
    return data.apply(lambda c: c.fillna(pd.Series(rng.choice(c.dropna(), len(c)), c.index)))


@pytest.fixture
def data(rng):
    x = rng.normal(size=300)
    frame = pd.DataFrame({"x": x, "arm": rng.choice(["active", "placebo"], 300)})
    frame["y"] = pd.Series(0.5 * x + 0.4 * (frame.arm == "active") + rng.normal(size=300))
    return frame.assign(y=frame.y.mask(rng.random(300) < 0.3))


@pytest.mark.parametrize("method", ["norm", "pmm", "cmi", hot_deck])
def test_a_number_is_scaled_and_shifted(data, method):
    delta = {"y": {"offset": "0.8 - 0.3*x + (arm == 'active')", "scale": 1.5}}
    plain, moved = (simstudy.impute(data, method, 2, seed=1, delta=d) for d in (None, delta))
    gaps = data.y.isna()
    for a, b in zip(plain, moved, strict=True):
        expected = 1.5 * a.y + 0.8 - 0.3 * a.x + (a.arm == "active")
        assert list(b.y) == pytest.approx(list(expected.where(gaps, a.y)))
    shift = np.mean([(b.y - a.y)[gaps].mean() for a, b in zip(plain, moved, strict=True)])
    assert moved.columns["shift"]["y"] == pytest.approx(shift)


@pytest.mark.parametrize("zero", [0, "0 * x"])
def test_no_offset_changes_no_bit(data, rng, zero):
    data["arm"] = data.arm.mask(rng.random(300) < 0.2)
    plain = simstudy.impute(data, m=2, seed=1).long()
    moved = simstudy.impute(data, m=2, seed=1, delta={"y": zero, "arm": zero}).long()
    assert_frame_equal(plain, moved, check_exact=True)


def test_the_shift_feeds_back_through_a_column_that_is_missing_too(rng):
    """It is δ / (1 − b₁₂ b₂₁)."""
    data = pd.DataFrame(
        rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 2000), columns=[*"ab"]
    )
    data.loc[:599] = np.nan
    imp = simstudy.impute(data, "norm", maxit=20, seed=1, delta={"a": -1})
    assert imp.columns["shift"]["a"] == pytest.approx(-1 / (1 - data.a.corr(data.b) ** 2), abs=0.1)


@pytest.mark.parametrize(
    ("levels", "ordered", "delta"),
    [
        ("ab", False, 1.2),
        ("ab", False, {"a": -1.2}),
        ("abc", False, {"c": 1.2}),
        ("abc", True, 1.2),
    ],
)
def test_the_log_odds_of_the_last_level_move_by_delta(rng, levels, ordered, delta):
    g = pd.Series(pd.Categorical(rng.choice([*levels], 20_000), ordered=ordered))
    data = pd.DataFrame({"x": rng.normal(size=20_000), "g": g.mask(g.index < 10_000)})
    imputed = simstudy.impute(data, m=1, seed=1, delta={"g": delta}).complete().g[:10_000]
    shares = [(part == levels[-1]).mean() for part in (imputed, g[10_000:])]
    assert logit(shares[0]) - logit(shares[1]) == pytest.approx(1.2, abs=0.12)  # SE 0.03


def test_bounds_and_derived_columns_come_after_the_offset(data):
    rules = {"delta": {"y": 2}, "bounds": {"y": (None, 2.5)}, "derived": {"square": "y**2"}}
    imputed = simstudy.impute(data, "norm", m=1, seed=1, **rules).complete()[data.y.isna()]
    assert imputed.y.max() < 2.5 and imputed.y.mean() > 1
    assert list(imputed.square) == pytest.approx(list(imputed.y**2))


def test_indicators_predict(rng):
    """b is 3 higher wherever a is missing, which only a's indicator can tell."""
    lost = rng.random((2, 2000)) < 0.4
    a, b = rng.normal(size=(2, 2000))
    data = pd.DataFrame({"a": a, "b": b + 3 * lost[0]}).mask(lost.T)
    for indicators, expected in ((True, 3), (False, 1.2)):
        table = simstudy.impute(data, "norm", m=1, seed=1, indicators=indicators).complete()
        assert table.b[lost.all(axis=0)].mean() == pytest.approx(expected, abs=0.4)


@pytest.mark.slow
@pytest.mark.parametrize("indicators", [False, True])
def test_it_agrees_with_mices_mnar_methods(indicators):
    theirs, data = oracle("mnar"), pd.read_csv(REFERENCE / "mnar.csv")
    methods, delta = {"y1": "norm", "y2": "norm", "b": "logreg"}, theirs["offsets"]
    imp = simstudy.impute(data, methods, 200, 6, 1, delta=delta, indicators=indicators)
    ours = pd.concat(
        [
            imp.fit(theirs["formula"]).estimates,
            pd.DataFrame([t.mean() for t in imp])[list(methods)],
        ],
        axis=1,
    )
    rows = pd.DataFrame(theirs["with_indicators" if indicators else "without_indicators"])
    rows = pd.concat([rows[3:], rows[:3]])
    errors = np.hypot(rows.estimate_mcse.to_numpy(), ours.sem().to_numpy())
    assert (np.abs(ours.mean().to_numpy() - rows.estimate.to_numpy()) < 4 * errors).all()


@pytest.mark.slow
def test_in_the_scenario_the_true_offsets_remove_the_bias():
    summary = estimates_only("sensitivity", n_reps=40).summary.query("measure == 'bias'")
    z = (summary.value / summary.mcse).abs()
    assert (z[summary.method.isin(["norm", "logreg"])] > 8).all()
    assert (z[~summary.method.isin(["norm", "logreg", "both_delta"])] < 3.5).all()


def test_a_tipping_point(data):
    imp = simstudy.impute(data, "norm", m=10, seed=1)
    model, term, where = "y ~ arm + x", "arm[T.placebo]", "arm == 'active'"
    tipping = imp.tipping_point(model, term, "y", np.arange(-1, 0.1, 0.25), where=where)
    assert tipping.table.estimate[0] == imp.fit(model).pool().estimate[term]
    (delta,) = tipping.crossings
    there = simstudy.impute(data, "norm", m=10, seed=1, delta={"y": f"{delta} * ({where})"})
    assert there.fit(model).pool().p_value[term] == pytest.approx(0.05, abs=0.002)
    assert f"{delta:.3g}" in str(tipping) and tipping.plot().axes


@pytest.mark.parametrize(
    ("delta", "message"),
    [
        ({"why": 1}, "Unknown column 'why' in delta"),
        ({"y": "2 * z"}, "Unknown column 'z'"),
        ({"y": "0.5 * y"}, "cannot use y itself"),
        ({"y": "2 * arm"}, "arm has labels"),
        ({"y": "arm == 'activ'"}, "Did you mean 'active'"),
        ({"y": {"scal": 2}}, "Did you mean 'scale'"),
        ({"y": "log(x)"}, "not finite"),
    ],
)
def test_mistakes(data, delta, message):
    with pytest.raises(ValueError, match=message):
        simstudy.impute(data, "norm", delta=delta)


def test_matching_has_no_logit(data):
    data.loc[:9, "arm"] = None
    with pytest.raises(ValueError, match="pmm has no logit"):
        simstudy.impute(data, "pmm", delta={"arm": 1})
