import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, oracle
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import simstudy
from simstudy.base.errors import UserError

AIR = pd.read_csv(ROOT / "docs/data/airquality.csv")
MICE = oracle("diagnostics")


def test_patterns_equal_mices():
    table, expected = simstudy.diagnostics(AIR).patterns(), MICE["md_pattern"]
    assert list(table.columns) == expected["columns"]
    assert table.to_numpy().tolist() == expected["observed"]
    assert list(table.index) == list(
        zip(expected["rows"], expected["missing_per_pattern"], strict=True)
    )


def test_pairs_and_flux_equal_mices():
    found = simstudy.diagnostics(AIR)
    pairs = {key: n.to_numpy().reshape(6, 6).tolist() for key, n in found.pairs().items()}
    assert pairs == MICE["md_pairs"] and found.pairs().loc[("Ozone", "Solar.R"), "mr"] == 35
    expected = pd.DataFrame(MICE["flux"], pd.Index(MICE["columns"], name="column"))
    pd.testing.assert_frame_equal(found.flux(), expected, rtol=1e-12)


@pytest.mark.parametrize("case", MICE["quickpred"])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-12, 0), (1, 1.6e12)])
def test_predictors_equal_mices_in_any_units(case, scale, shift):
    matrix = simstudy.diagnostics(AIR * scale + shift).predictors(case["mincor"], case["minpuc"])
    assert matrix.to_numpy().tolist() == case["matrix"]


@given(arrays(bool, st.tuples(st.integers(1, 12), st.integers(1, 11))))
def test_the_patterns_are_the_rows(missing):
    found = simstudy.diagnostics(pd.DataFrame(np.where(missing, np.nan, 1)))
    patterns = found.patterns()
    rows = np.repeat(patterns.to_numpy(), patterns.index.get_level_values("rows"), axis=0)
    assert rows.tolist() == sorted((~missing[:, patterns.columns]).tolist(), reverse=True)
    assert (found.pairs().sum(axis=1) == len(missing)).all()
    assert not (found.flux() > 1).any().any()


def test_predictors_follow_pairwise_correlations_across_chunks(rng):
    frame = pd.DataFrame(rng.normal(size=(25_000, 6)) @ rng.normal(size=(6, 6)))
    frame = frame.mask(rng.random(frame.shape) < np.where(frame[[0]] > 0, 0.5, 0.1))
    both = pd.concat([frame, frame.isna().add_prefix("gap")], axis=1).corr().abs().to_numpy()
    strength = np.maximum(both[:6, :6], both[6:, :6]) * (1 - np.eye(6))
    for mincor in (0.1, 0.3, 0.5):
        assert np.array_equal(simstudy.diagnostics(frame).predictors(mincor), strength > mincor)


def test_a_nominal_column_predicts_whatever_the_order_of_its_levels(rng):
    group = np.repeat(list("abc"), 200)
    y = (group == "b") + 0.3 * rng.normal(size=600)  # Not correlated with the codes 0, 1, 2.
    frame = pd.DataFrame({"id": [f"R{i}" for i in range(600)], "g": group, "y": y, "one": 0.1})
    frame = frame.assign(never=np.nan, noise=rng.normal(size=600))
    frame.loc[::7, "y"] = frame.loc[::5, "g"] = np.nan
    matrix = simstudy.diagnostics(frame).predictors(0.3).stack()
    assert list(matrix[matrix == 1].index) == [("g", "y"), ("y", "g")]


def test_mistakes():
    for call, message in [
        (lambda: simstudy.diagnostics([1]), "Expected a DataFrame"),
        (lambda: simstudy.diagnostics(AIR[:0]), "empty"),
        (lambda: simstudy.diagnostics(AIR[["Day", "Day"]]), "repeated"),
        (lambda: simstudy.diagnostics(AIR).predictors(10), "between 0 and 1"),
        (lambda: simstudy.diagnostics(AIR).plot("stripe"), "Did you mean 'strip'"),
        (lambda: simstudy.diagnostics(AIR).plot("strip"), "needs imputed numbers"),
        (lambda: simstudy.diagnostics(AIR).plot("bars", "ozone"), "Did you mean 'Ozone'"),
    ]:
        with pytest.raises(UserError, match=message):
            call()
