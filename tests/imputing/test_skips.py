"""`only_if`."""

import numpy as np
import pandas as pd
import pytest

import simstudy

ONLY_IF = {"cigarettes": "smoker == 1"}


def survey(rng, n=600):
    smoker = 1.0 * (rng.random(n) < 0.4)
    cigarettes = np.where(smoker, 5 + rng.poisson(10, n), np.nan)
    return pd.DataFrame({"cigarettes": cigarettes, "age": rng.normal(45, 9, n), "smoker": smoker})


@pytest.mark.parametrize("method", [None, "pmm", "cmi"])
def test_a_cell_is_filled_just_where_its_imputed_gate_is_open(rng, method):
    data = survey(rng)
    data = data.mask(rng.random(data.shape) < 0.2)
    imp = simstudy.impute(
        data, method, 3, seed=1, only_if=ONLY_IF, derived={"packs": "cigarettes / 20"}
    )
    for table in imp:
        gaps = data.cigarettes.isna()
        assert (table.cigarettes.notna() == (table.smoker == 1))[gaps].all()
        assert table.packs.equals(table.cigarettes / 20) and table.cigarettes.min() >= 5
        assert (table.smoker[~gaps] == 1).all()
    assert len({table.smoker.sum() for table in imp}) > 1


@pytest.mark.parametrize("together", [False, True])
def test_the_share_of_smokers_is_kept(rng, together):
    """Whether or not someone who leaves out the gate can still give a count."""
    full = survey(rng, 5000)
    lost = rng.random(5000) < 0.4
    data = full.assign(
        smoker=full.smoker.mask(lost),
        cigarettes=full.cigarettes.mask((rng.random(5000) < 0.3) | (lost & together)),
    )
    imp = simstudy.impute(data, seed=1, only_if=ONLY_IF)
    assert np.mean([t.smoker.mean() for t in imp]) == pytest.approx(full.smoker.mean(), abs=0.02)


def test_recorded_zeros_of_those_not_asked_inform_no_model(rng):
    data = survey(rng).fillna(0)
    data["cigarettes"] = data.cigarettes.mask(rng.random(600) < 0.3)
    table = simstudy.impute(data, m=1, seed=1, only_if=ONLY_IF).complete()
    assert table.cigarettes[data.smoker == 1].min() >= 5
    assert table.cigarettes[data.smoker == 0].equals(data.cigarettes[data.smoker == 0])


def test_gates_in_turn_with_labels_keep_their_dtypes(rng):
    data = survey(rng).assign(smoker=lambda d: d.smoker.map({0: "no", 1: "yes"}))
    data["brand"] = pd.Categorical(np.where(data.cigarettes > 14, rng.choice([*"abc"], 600), None))
    data = data.mask(rng.random(data.shape) < [0.2, 0, 0.2, 0.2]).astype({"cigarettes": "Int64"})
    only_if = {"brand": "cigarettes > 14 and age > 0", "cigarettes": "not smoker == 'no'"}
    for table in simstudy.impute(data, m=2, seed=1, only_if=only_if):
        assert table.dtypes.equals(data.dtypes)
        assert (table.cigarettes.notna() == (table.smoker == "yes")).all()
        assert (table.brand.notna() == (table.cigarettes > 14).fillna(False))[
            data.brand.isna()
        ].all()


@pytest.mark.parametrize(
    ("only_if", "message"),
    [
        (ONLY_IF | {"smoker": "cigarettes > 0"}, "only_if is circular"),
        ({"cigarettes": "cigarettes > 0"}, "only_if is circular"),
        ({"cigarettes": "smokes == 1"}, "Did you mean 'smoker'"),
        ({"cigarettes": "smoker == 0"}, "never observed where its only_if holds"),
    ],
)
def test_mistakes(rng, only_if, message):
    with pytest.raises(ValueError, match=message):
        simstudy.impute(survey(rng), only_if=only_if)
