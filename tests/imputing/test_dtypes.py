"""Every column comes back in its own dtype, and is modelled as what it holds."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from frames import drawn, imputed
from hypothesis import given, settings
from hypothesis import strategies as st

import simstudy

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not mixed")

X = np.sort(np.random.default_rng(0).normal(size=60))
WHOLE = pd.Series(np.rint(40 + 10 * X + np.random.default_rng(1).normal(size=60)))
WORDS = pd.Series(np.array(["a", "b", "c"])[np.digitize(X, [-0.5, 0.5])], dtype=object)
DAYS = pd.to_timedelta(WHOLE, unit="D")
DATES = pd.Timestamp("2020-03-01") + DAYS
GAPS = np.arange(60) % 5 == 2


def arrow(series, dtype):
    return pd.Series(pd.arrays.ArrowExtensionArray(pa.array(series).cast(dtype)))


NUMBERS = {
    **{name: WHOLE.astype(name) for name in ("float32", "Float32", "Int64", "UInt8", "object")},
    "float16": (WHOLE / 3).astype("float16"),
    "sparse": WHOLE.astype(pd.SparseDtype(float)),
    "beyond 2**53": WHOLE.astype("Int64") * 1001 + 2**60 + 1,
    "tiny": WHOLE * 1e-30,
    "decimal": WHOLE.map(lambda v: Decimal(int(v)) / 10),
    "arrow int": arrow(WHOLE, pa.int16()),
    "arrow float": arrow(WHOLE, pa.float64()),
    "arrow decimal": arrow(WHOLE, pa.decimal128(6, 2)),
    "duration": DAYS,
    "arrow duration": arrow(DAYS, pa.duration("s")),
}
TIMES = {
    "datetime": DATES,
    "nanoseconds": DATES.astype("datetime64[ns]") + pd.to_timedelta(np.arange(60) * 1001),
    "zone": DATES.dt.tz_localize("Europe/Berlin"),
    "period": DATES.dt.to_period("D"),
    "date objects": DATES.dt.date,
    "date text": DATES.dt.strftime("%Y-%m-%d"),
    "arrow date": arrow(DATES, pa.date32()),
    "arrow timestamp": arrow(DATES, pa.timestamp("ms", "UTC")),
}
LABELS = {
    **{name: WORDS.astype(name) for name in ("object", "string", "category")},
    "ordered": WORDS.astype(pd.CategoricalDtype(["c", "b", "z", "a"], ordered=True)),
    "intervals": pd.Series(pd.cut(X, [-9, -0.5, 0.5, 9])),
    "number categories": WORDS.map({"a": 10, "b": 20, "c": 5}).astype("category"),
    "mixed": WORDS.map({"a": "a", "b": 2, "c": (1, 2)}),
    "boolean": (WHOLE > 40).astype("boolean"),
    "boolean objects": (WHOLE > 40).astype(object),
    "two numbers": (WHOLE > 40) * 3.0 + 2,
    "arrow boolean": arrow(WHOLE > 40, pa.bool_()),
    "arrow text": arrow(WORDS, pa.string()),
    "arrow categories": pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(WORDS).dictionary_encode())
    ),
}
COLUMNS = NUMBERS | TIMES | {f"{name} labels": series for name, series in LABELS.items()}


def with_gaps(series, gaps=GAPS):
    return pd.Series(series.array.take(np.where(gaps, -1, np.arange(60)), allow_fill=True)).astype(
        series.dtype
    )


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_keeps_its_dtype_and_follows_its_predictor(name):
    full = COLUMNS[name]
    frame = pd.DataFrame({"x": X, "y": with_gaps(full)})
    imp = imputed(frame, m=2)
    kind = imp.columns.type["y"]
    if name in NUMBERS | TIMES:
        assert kind == ("date" if name in TIMES else "continuous")
        for result in (imp, imputed(frame, "norm", m=2)):
            ranks = pd.Series(drawn(result, "y")[0]).astype(object).argsort()
            assert np.corrcoef(ranks, np.arange(12))[0, 1] > 0.8
    else:
        assert kind.split()[0] in ("binary", "nominal", "ordinal")
        assert (drawn(imp, "y") == full[GAPS].to_numpy()).mean() > 0.6


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(sorted(COLUMNS)), min_size=1, max_size=5, unique=True),
    st.integers(3, 60),
    st.sampled_from([None, "cmi", "pmm"]),
    st.integers(0, 99),
)
@pytest.mark.filterwarnings("ignore:Column")
def test_any_mixture_of_columns_and_gaps(names, n, method, seed):
    rng = np.random.default_rng(seed)
    columns = {name: with_gaps(COLUMNS[name], rng.random(60) < 0.4) for name in names}
    frame = pd.DataFrame(columns).iloc[rng.integers(60, size=n)]
    imputed(frame, method, m=2, maxit=2, unfilled=frame.columns[frame.isna().all()])


def test_labels_of_rows_and_columns_and_attrs_are_kept():
    frame = pd.DataFrame({("a", 1): X, ("b", 2): with_gaps(WHOLE)})
    frame.index = pd.MultiIndex.from_arrays([WORDS, DATES], names=["site", "day"])
    frame.attrs["source"] = "trial"
    table = imputed(frame).complete(0)
    assert table.columns.equals(frame.columns) and table.attrs == frame.attrs


def test_a_models_draws_for_whole_numbers_are_rounded_into_the_dtype_with_a_notice():
    frame = pd.DataFrame({"x": X[::-1] ** 2, "y": with_gaps((WHOLE - WHOLE.min()).astype("UInt8"))})
    imp = imputed(frame, "norm", m=50)
    assert drawn(imp, "y").max() < 100 and "y: rounded to what its dtype UInt8" in str(imp)


def test_changing_the_input_or_a_result_changes_no_later_result():
    frame = pd.DataFrame({"x": X, "y": with_gaps(WHOLE)})
    imp = simstudy.impute(frame, seed=1)
    expected = imp.complete(0).to_numpy().copy()
    for table in (frame, imp.complete(0), imp.data):
        table.iloc[:, :] = 0.0
    np.testing.assert_array_equal(imp.complete(0), expected)


def test_a_table_without_gaps_comes_back():
    imp = imputed(pd.DataFrame({"x": X, "g": WORDS}))
    assert imp.fit("x ~ g").pool().b.eq(0).all()


@pytest.mark.parametrize("method", [None, "cmi"])
def test_a_table_with_nothing_to_model_comes_back(method):
    frame = pd.DataFrame({"id": list("abc"), "never": np.nan, "tags": [[1], None, [2]]})
    with pytest.warns(UserWarning) as caught:
        imputed(frame, method, unfilled=["never", "tags"])
    assert ["never" in str(caught[0].message), "tags" in str(caught[1].message)] == [True, True]
