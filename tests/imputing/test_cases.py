"""The awkward tables in `tests/cases`. Each test also gets the checks in `imputed`."""

import numpy as np
import pandas as pd
import pytest
from frames import case, drawn, imputed

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not mixed")
both = pytest.mark.parametrize("method", [None, "cmi"])
numeric = pytest.mark.parametrize("method", [None, "cmi", "norm"])


def values(imp):
    return [table.to_numpy().tolist() for table in imp]


@numeric
def test_near_collinear(method):
    frame = case("near_collinear")
    rows = frame[["celsius", "fahrenheit"]].isna().any(axis=1)
    for table in imputed(frame, method, m=5):
        assert table.celsius[rows].corr(table.fahrenheit[rows]) > 0.9


@numeric
def test_strong_predictor(method):
    imp = imputed(case("strong_predictor"), method, m=5)
    assert 5 <= drawn(imp, "y").mean() <= 11 and not imp.events


@numeric
def test_constant_and_empty(method):
    with pytest.warns(UserWarning, match="never has no observed value"):
        imp = imputed(case("constant_and_empty"), method, unfilled=["never"])
    assert (drawn(imp, "site") == 7).all() and (drawn(imp, "unit") == 1).all()
    assert all(text in str(imp) for text in ("site: constant", "unit: constant", "never has no"))


@both
def test_awkward_names(method):
    frame = case("awkward_names")
    expected = values(imputed(frame, method))
    for names in (list("abcdefgh"), range(8), range(7, -1, -1)):
        assert values(imputed(frame.set_axis(names, axis=1), method)) == expected


def test_awkward_names_in_a_formula():
    frame = case("awkward_names")
    awkward = imputed(frame).fit("`body mass (kg)` ~ `2nd visit` + `a+b` + `a b` + a_b + class + C")
    plain = imputed(frame.set_axis(list("abcdefgh"), axis=1)).fit("a ~ b + c + d + e + f + h")
    assert awkward.pool().index[1:].tolist() == ["2nd visit", "a+b", "a b", "a_b", "class", "C"]
    np.testing.assert_array_equal(awkward.pool(), plain.pool())


@pytest.mark.parametrize("method", [None, "cmi", {"y": "norm"}])
def test_text_levels(method):
    frame = case("text_levels")
    imp = imputed(frame, method, m=10)
    assert imp.columns.type["smoker"] == "binary" and "nominal" in imp.columns.type["region"]
    assert all(table.y[frame.region == "island"].abs().max() <= 8 for table in imp)
    assert method == "cmi" or "y: dropped collinear predictor region[" in str(imp)


@both
@pytest.mark.parametrize("ordered", [False, True])
def test_an_unused_level_stays_and_is_never_imputed(method, ordered):
    frame = case("text_levels")
    levels = ["unused", *frame.grade.dropna().unique()]
    frame["grade"] = frame.grade.astype(pd.CategoricalDtype(levels, ordered))
    assert "unused" not in drawn(imputed(frame, method), "grade")


@numeric
@pytest.mark.parametrize("dates", [[], ["visit"]])
def test_id_and_dates(method, dates):
    frame = case("id_and_dates", parse_dates=dates)
    imp = imputed(frame, method)
    assert "identifier" in imp.columns.type["record"] and imp.columns.type["visit"] == "date"
    rescaled = imputed(frame.assign(epoch_ms=frame.epoch_ms / 1e12), method)
    np.testing.assert_allclose(drawn(imp, "y"), drawn(rescaled, "y"), atol=1e-6)


@both
def test_few_donors(method):
    imp = imputed(case("few_donors"), method)
    assert method or "y: fewer observed values than donors" in imp.events


@numeric
def test_wide(method):
    imp = imputed(case("wide"), method, m=5)
    assert max(table.abs().max().max() for table in imp) <= 10
    assert "too few observed values, dropped v" in str(imp)


@both
def test_separation(method):
    frame = case("separation")
    positive = (frame.dose > 0)[frame.event.isna()].to_numpy()
    assert ((drawn(imputed(frame, method, m=50), "event") == "yes") == positive).mean() >= 0.85


@both
def test_pmm_ties(method):
    frame = case("pmm_ties")
    (y,), arm = drawn(imputed(frame, method, m=1), "y"), frame.arm[frame.y.isna()]
    assert len(set(y)) >= 60
    assert [y[arm == 0].mean(), y[arm == 1].mean()] == pytest.approx([0, 3], abs=0.5)


@both
def test_nullable_repeated_index(method):
    frame = case("nullable_repeated_index", index_col="key", dtype_backend="numpy_nullable")
    assert values(imputed(frame, method)) == values(imputed(frame.reset_index(drop=True), method))


@pytest.mark.parametrize(
    "asked",
    [{"leave": ["helper"]}, {"method": "cmi", "leave": "helper"}, {"method": {"helper": ""}}],
)
def test_skipped_predictor(asked):
    imp = imputed(case("skipped_predictor"), unfilled=["helper"], **asked)
    assert imp.columns.method["helper"] == "left alone"


@both
def test_a_table_needs_no_complete_row(method, rng):
    full = pd.DataFrame(rng.normal(size=(300, 1)) * 2 + rng.normal(size=(300, 3)))
    frame = full.mask(np.arange(300)[:, None] % 3 == np.arange(3))
    for table in imputed(frame, method):
        np.testing.assert_allclose(table.corr(), full.corr(), atol=0.08)


def test_workers_change_neither_the_values_nor_the_events():
    frame = case("text_levels")
    one, two, again = (simstudy.impute(frame, m=4, seed=5, n_jobs=n) for n in (1, 2, 2))
    assert values(one) == values(two) == values(again)
    assert one.events == two.events != {} and str(one) == str(again)
    assert len({row.tobytes() for row in drawn(one, "y")}) == 4
