"""Tables that were completed elsewhere, and imputations that go to R."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import needs_r
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import simstudy

from_tables = simstudy.Imputations.from_tables
DATA = pd.DataFrame({"g": [3, 1, 2, np.nan, 1, 2], "y": [np.nan, 1, 4, 2, 3, 9]})
TABLES = [DATA.fillna({"g": 1 + i % 3, "y": i / 2}).astype({"g": int}) for i in range(11)]
LONG = from_tables(TABLES, DATA).long()


@pytest.mark.parametrize("in_data", [float, "category", "Int64"])
@pytest.mark.parametrize("spelled", [int, str])
def test_a_categorical_stays_one(in_data, spelled):
    dtype = pd.CategoricalDtype([spelled(level) for level in (3, 1, 2)], ordered=True)
    tables = [table.astype({"g": spelled}).astype({"g": dtype}) for table in TABLES]
    imp = from_tables(tables, DATA.astype({"g": in_data}))
    assert imp.columns.imputed.tolist() == [1, 1] and imp.data.g.dtype == dtype
    for ours, theirs in zip(imp, tables, strict=True):
        assert_frame_equal(ours, theirs)


def test_a_categorical_in_the_data_alone():
    imp = from_tables(TABLES, DATA.astype({"g": pd.CategoricalDtype([2.0, 3.0, 1.0])}))
    assert imp.complete(0).g.cat.categories.tolist() == [2, 3, 1]


@given(st.permutations("abcde"), st.lists(st.sets(st.integers(0, 4), min_size=1), min_size=1))
def test_tables_that_lack_some_levels(levels, subsets):
    lists = [[levels[i] for i in sorted(subset)] for subset in subsets] + [levels]
    tables = [pd.DataFrame({"g": pd.Categorical(own[:1], own, ordered=True)}) for own in lists]
    for table, own in zip(from_tables(tables), lists, strict=True):
        assert table.g.dtype == pd.CategoricalDtype(levels, True) and table.g[0] == own[0]


@pytest.mark.parametrize(
    ("lists", "merged"), [(["bc", "ac"], "abc"), (["zma", "zqm"], "zqma"), (["ba", "ab"], "ba")]
)
def test_levels_that_no_table_has_all_of(lists, merged):
    tables = [pd.DataFrame({"g": pd.Categorical([own[0]], list(own))}) for own in lists]
    assert "".join(from_tables(tables).complete(0).g.cat.categories) == merged


@pytest.mark.parametrize(
    "spell",
    [
        lambda imp: imp.astype(str),
        lambda imp: imp.astype(float).astype(str).astype("category"),
        lambda imp: imp.astype(pd.CategoricalDtype(range(20, -1, -1))),
    ],
)
def test_imp_is_a_number_however_it_is_spelled(spell):
    imp = from_tables(LONG.assign(**{".imp": spell(LONG[".imp"])}))
    assert_frame_equal(imp.long(), LONG)


def test_an_added_column_leaves_the_gaps_as_they_were():
    tables = [t.assign(high=t.y > 2, mean=t.y.mean(), k=1) for t in TABLES]
    imp = from_tables(tables, DATA)
    assert_frame_equal(imp.data[["g", "y"]], DATA)
    assert imp.data.isna().sum().tolist() == [1, 1, 1, 6, 0]
    for ours, theirs in zip(imp, tables, strict=True):
        assert_frame_equal(ours, theirs, check_dtype=False)
    expected = from_tables(tables).fit("g ~ high").pool()
    assert_frame_equal(imp.fit("g ~ high").pool(), expected)
    assert_frame_equal(from_tables(imp.long()).data, imp.data)
    simstudy.diagnostics(imp)


def in_order(*levels):
    return TABLES[0].astype({"g": pd.CategoricalDtype(levels, ordered=True)})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[DATA, *TABLES]], "Table 0 has 2 gaps that the others fill"),
        ([LONG.assign(**{".imp": LONG[".imp"].astype(str).replace("0", "raw")})], "Table raw has"),
        ([LONG.assign(**{".imp": LONG[".imp"].replace(0, np.nan)})], ".imp has gaps"),
        ([LONG.assign(**{".id": [9, *LONG[".id"][1:]]})], "do not have the same rows"),
        ([TABLES, DATA.assign(z=1)], "lack columns of the data: z"),
        ([[in_order(1, 2, 3), in_order(3, 2, 1)]], "levels of g in different orders"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(ValueError, match=message):
        from_tables(*arguments)


IN_R = r"""
long <- readRDS("o.rds")
expected <- data.frame(
  .imp = 0L, .id = 1:4, check.names = FALSE,
  region = factor(c("NA", NA, "EU", "NA"), c("NA", "EU", "unused")),
  grade = ordered(c("low", "high", NA, "mid"), c("low", "mid", "high")),
  code = ordered(c(3, 1, 2, NA), c(3, 1, 2)),
  text = factor(c(2, 3, NA, 1), labels = c("", "\"); stop(\"", "gr\u00f6\u00dfe\n")),
  id = c("007", "NA", "1e5", "TRUE"),
  key = c("1152921504606846977", "1", "2", "3"),
  n = c(1L, NA, -5L, 2L),
  `a b` = c(1 / 3, NA, 1e-300, -2),
  member = c(TRUE, NA, FALSE, TRUE),
  day = as.Date(c("1950-01-02", NA, "2024-02-29", "2024-03-01")),
  moment = as.POSIXct("2024-07-01 12:00:01", "Europe/Oslo") + c(0, 1, NA, 2),
  stay = as.difftime(c(1.625, 0, NA, 1), units = "days"),
  `x_+file.create('ran')+_y` = structure(c(0, 1, 1, NA), label = "x`+file.create('ran')+`y")
)
for (j in seq_along(expected)) {
  stopifnot(identical(names(long)[j], names(expected)[j]))
  wanted <- attributes(expected[[j]])
  stopifnot(identical(attributes(long[[j]])[names(wanted)], wanted))
  if (!identical(long[[j]][1:4], expected[[j]][1:4])) stop(names(long)[j])
}
imp <- suppressWarnings(mice::as.mids(long))
for (i in 1:2) {
  ours <- long[long$.imp == i, -(1:2)]
  stopifnot(all.equal(mice::complete(imp, i), ours, check.attributes = FALSE))
}
stopifnot(imp$m == 2, !anyNA(long[long$.imp > 0, ]), !file.exists("ran"))
cat(sprintf("%.17g", long$`a b`))
"""


@pytest.mark.slow
@needs_r
@pytest.mark.filterwarnings("ignore:The method leaves out")
def test_r_gets_every_value_and_type():
    start = pd.Timestamp("2024-07-01 12:00:01", tz="Europe/Oslo")
    data = pd.DataFrame(
        {
            "region": pd.Categorical(["NA", None, "EU", "NA"], ["NA", "EU", "unused"]),
            "grade": pd.Categorical(["low", "high", None, "mid"], ["low", "mid", "high"], True),
            "code": [3, 1, 2, None],
            "text": ['"); stop("', "größe\n", None, ""],
            "id": ["007", "NA", "1e5", "TRUE"],
            "key": [2**60 + 1, 1, 2, 3],
            "n": pd.array([1, None, -5, 2], "Int64"),
            "a b": [1 / 3, None, 1e-300, -2],
            "member": pd.array([True, None, False, True], "boolean"),
            "day": pd.to_datetime(["1950-01-02", None, "2024-02-29", "2024-03-01"]),
            "moment": start + pd.to_timedelta([0, 1, None, 2], unit="s"),
            "stay": pd.to_timedelta([39, 0, None, 24], unit="h"),
            "x`+file.create('ran')+`y": [0, 1, 1, None],
        }
    )
    imp = simstudy.impute(data, "hot_deck", m=2, seed=1, types={"code": [3, 1, 2]})
    with pytest.warns(UserWarning, match='is named "x_'):
        imp.to_rds("o.rds")
    Path("test.R").write_text(IN_R)
    printed = subprocess.check_output([os.environ.get("RSCRIPT") or "Rscript", "test.R"], text=True)
    np.testing.assert_array_equal(
        [float(text.replace("NA", "nan")) for text in printed.split()], imp.long()["a b"]
    )
