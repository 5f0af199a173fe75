"""Terms are matched by what they mean, not by their spelling or position."""

import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE

import simstudy
from simstudy.base.errors import UserError

pytestmark = pytest.mark.filterwarnings("ignore:No estimate for")


@pytest.fixture(scope="module")
def tables():
    frame, rng = pd.read_csv(REFERENCE / "formulas_data.csv"), np.random.default_rng(1)
    gaps = frame.index < 30
    return [
        frame.assign(
            x=frame.x.mask(gaps, rng.normal(size=150)),
            k=frame.k.mask(gaps, rng.integers(4, size=150)),
        )
        for _ in range(4)
    ]


@pytest.fixture(scope="module")
def imp(tables):
    return simstudy.Imputations.from_tables(tables)


@pytest.mark.parametrize(
    ("left", "model"),
    [("y", "linear"), ("o", "ordinal"), ("o", "multinomial"), ("Surv(stop, event)", "cox")],
)
@pytest.mark.parametrize(
    ("full", "null", "plain_full", "plain_null"),
    [
        ("x * w + z", "w * x", "x * w + z", "x * w"),
        ("C(k) + k", "k", "k + I(k == 1) + I(k == 2)", "k"),
        ("g + x", "C(g, ref='c')", "g + x", "g"),
        ("poly(x, 3)", "x", "x + I(x**2) + I(x**3)", "x"),
        ("I(x / 1e9) + I(z * 1e9) + w", "I(x + z)", "I(x + z) + x + w", "I(x + z)"),
    ],
)
def test_a_test_depends_on_the_models_alone(left, model, full, null, plain_full, plain_null, imp):
    found, expected = (imp.fit(f"{left} ~ {right}", model) for right in (full, plain_full))
    for test in ("d1", "d2", "d3"):
        np.testing.assert_allclose(
            getattr(found, test)(f"{left} ~ {null}")[["F", "df1", "p_value"]],
            getattr(expected, test)(f"{left} ~ {plain_null}")[["F", "df1", "p_value"]],
            rtol=1e-4,
        )


def test_a_listed_product_may_be_in_either_order(imp):
    fits = imp.fit("y ~ x * z")
    pd.testing.assert_series_equal(fits.d1(["z:x"]), fits.d1(["x:z"]))


def test_an_offset_in_the_null_model_tests_a_coefficient_of_one(imp):
    found = imp.fit("y ~ x + z").d1("y ~ z + offset(x)")
    pd.testing.assert_series_equal(found, imp.fit("I(y - x) ~ x + z").d1(["x"]))
    with pytest.raises(UserError, match="its offset is another"):
        imp.fit("count ~ x + z + offset(log(w))", "poisson").d1("count ~ x")


@pytest.mark.parametrize(("left", "model"), [("y", "linear"), ("Surv(stop, event)", "cox")])
@pytest.mark.parametrize(("rare", "lost"), [(-1, [0, 1, 2, 3]), (9, [9])])
def test_a_level_that_some_tables_lack(left, model, rare, lost, tables):
    """Contrasts with an absent reference have no estimate. Other terms are not affected."""
    first = tables[0].assign(k=tables[0].k.mask(tables[0].index < 8, rare))
    fits = simstudy.Imputations.from_tables([first, *tables[1:]]).fit(f"{left} ~ C(k) + x", model)
    estimates = fits.pool().estimate.drop("Intercept", errors="ignore")
    assert estimates.index[estimates.isna()].tolist() == [f"C(k)[T.{k}]" for k in lost]
    assert fits.estimates.notna().all(axis=1).tolist() == [True, False, False, False]
    assert fits.d1(f"{left} ~ C(k)").df1 == 1
    with pytest.raises(UserError, match="the same test"):
        fits.d1(f"{left} ~ x")
    with pytest.raises(UserError, match="in every table"):
        fits.d3(f"{left} ~ C(k)")


def test_pool_matches_series_by_name():
    estimates = [pd.Series({"a": 1.0, "b": 10.0}), pd.Series({"b": 12.0, "a": 3.0})]
    variances = [{"b": 4.0, "a": 1.0}] * 2
    pooled = simstudy.pool(estimates, variances)
    assert pooled[["estimate", "ubar"]].to_dict("index") == {
        "a": {"estimate": 2, "ubar": 1},
        "b": {"estimate": 11, "ubar": 4},
    }
    with pytest.raises(UserError, match="in some tables' results but not all"):
        simstudy.pool([estimates[0], pd.Series({"a": 1.0, "c": 2.0})], variances)
    with pytest.raises(UserError, match="b needs both"):
        simstudy.pool(estimates, [{"a": 1.0, "c": 2.0}] * 2)


def test_each_table_is_analysed_in_its_own_rows(tables):
    """As when a question is skipped by those whose imputed answer to another was no."""
    skipped = [table.assign(y=table.y.mask(table.k == 0)) for table in tables]
    with pytest.warns(UserWarning, match=r"\d+ to \d+ of 150 rows"):
        fits = simstudy.Imputations.from_tables(skipped).fit("y ~ x")
    expected = [np.polyfit(t.dropna().x, t.dropna().y, 1)[::-1] for t in skipped]
    np.testing.assert_allclose(fits.estimates, expected)
