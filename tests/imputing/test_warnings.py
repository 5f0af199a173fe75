"""What `impute` says of wild values and of settings that do nothing, and its Cox default."""

import warnings

import numpy as np
import pandas as pd
import pytest
from lifelines import NelsonAalenFitter
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.data.expressions import Expression


@pytest.fixture
def data(rng):
    age = rng.normal(50, 10, 200)
    frame = pd.DataFrame({"age": age, "sbp": 100 + 0.6 * age + rng.normal(0, 10, 200)})
    return frame.assign(sbp=frame.sbp.mask(frame.index < 40))


def extrapolating(data, rng):
    return data.assign(sbp=data.sbp.fillna(100 + 0.6 * data.age))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["norm", "norm_boot", "smcfcs", extrapolating])
def test_wild_values_are_named_with_their_cause(data, method):
    formula = "sbp ~ age" if method == "smcfcs" else None
    assert not any(
        "wild" in event for event in simstudy.impute(data, method, formula=formula, seed=1).events
    )
    data.loc[0, "age"] = 9999
    with pytest.warns(UserWarning, match="sbp: wild values.*age is extreme"):
        simstudy.impute(data, method, formula=formula, seed=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"formula": "sbp ~ age"}, "formula has no effect on chained"),
        ({"formula": "age ~ I(sbp**2)", "method": "cmi"}, "cmi ignores the formula"),
        ({"model": "logistic"}, "no effect without a formula"),
        ({"bounds": {"age": (0, 99)}}, "bounds has no effect on age"),
        ({"delta": {"age": 1}}, "delta has no effect on age"),
        ({"predictors": {"sbp": ["age"]}, "types": {"age": "ignore"}}, "age, which is set aside"),
    ],
)
def test_a_setting_without_effect_is_named(data, settings, message):
    with pytest.warns(UserWarning, match=message):
        simstudy.impute(data, m=1, **settings)


@pytest.mark.parametrize("how", ["only_if", "leave", None])
def test_a_group_whose_gaps_stay_is_not_extrapolated(data, how):
    data["asked"] = data.index >= 20
    settings = {"only_if": {"only_if": {"sbp": "asked"}}, "leave": {"leave": {"sbp": ~data.asked}}}
    events = simstudy.impute(data, m=1, **settings.get(how, {})).events
    assert any("extrapolated" in event for event in events) == (how is None)


def test_leave_takes_a_mask_for_a_column(data):
    table = simstudy.impute(data, m=1, leave={"sbp": data.age > 50}).complete()
    assert table.sbp.isna().equals(data.sbp.isna() & (data.age > 50))
    with pytest.raises(ValueError, match=r"leave\['sbp'\] must be boolean"):
        simstudy.impute(data, leave={"sbp": "age > 50"})


def test_one_monotone_pass_is_exact_and_any_other_is_too_short(rng):
    full = pd.DataFrame(rng.normal(size=(1000, 3)).cumsum(axis=1), columns=["base", "v1", "v2"])
    data = full.mask(np.arange(1000)[:, None] < [0, 400, 500])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        imp = simstudy.impute(data, "norm", 30, 1, 1, options={"visit": "monotone"})
    slope = np.polyfit(data.base[400:], data.v1[400:], 1)[0]
    assert imp.fit("v1 ~ base").pool().estimate["base"] == pytest.approx(
        slope, abs=0.02
    )  # SE 0.005
    with pytest.warns(UserWarning, match="maxit=1 is too short"):
        simstudy.impute(data, "norm", 1, 1, 1)


@pytest.mark.parametrize("late_entry", [False, True])
def test_the_cumulative_hazard_is_lifelines(rng, late_entry):
    start = rng.integers(3, size=200) * late_entry - 0.5
    columns = {
        "a": start,
        "t": start + 0.5 + rng.integers(1, 9, 200),
        "d": 1.0 * (rng.random(200) < 0.6),
    }
    fitted = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(
        columns["t"], columns["d"], entry=start
    )
    expected = fitted.predict(columns["t"]).to_numpy() - fitted.predict(start).to_numpy()
    text = "nelson_aalen(a, t, d)" if late_entry else "nelson_aalen(t, d + 1)"
    assert Expression(text)(columns) == pytest.approx(expected)


def test_a_cox_formula_puts_the_hazard_and_the_event_in_place_of_the_time(data, rng):
    data = data.assign(t=rng.exponential(size=200), dead=rng.choice(["no", "yes"], 200))
    by_formula = simstudy.impute(data, "norm", seed=1, formula="Surv(t, dead) ~ sbp", model="cox")
    listed = {"sbp": ["age", "dead", "nelson_aalen(t", "dead == 'yes')"]}
    assert_frame_equal(
        by_formula.long(), simstudy.impute(data, "norm", seed=1, predictors=listed).long()
    )
    assert not by_formula.long().equals(simstudy.impute(data, "norm", seed=1).long())
