"""Workbooks, Parquet, SPSS and Stata."""

import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from simstudy.base.errors import UserError
from simstudy.data.files.reader import read_table

TABLE = pd.DataFrame(
    {
        "id": ["007", "012", "013", "020"],
        "height": [1.725, np.nan, 1.802, 1.555],
        "visits": pd.array([12, 3, None, 7], "Int64"),
        "town": ["Zürich", "Bern", np.nan, "Bern"],
        "seen": pd.to_datetime(["2024-01-02", None, "1950-03-04", "2024-05-06"]).as_unit("us"),
    }
)
FLOATS = TABLE.astype({"visits": float})
WRITERS = {
    "csv": lambda path: TABLE.to_csv(path, index=False),
    "xlsx": lambda path: TABLE.to_excel(path, index=False),
    "parquet": lambda path: FLOATS.astype({"height": "float32", "seen": "string"}).to_parquet(path),
    "sav": lambda path: pyreadstat.write_sav(FLOATS, path),
    "zsav": lambda path: pyreadstat.write_sav(FLOATS, path, compress=True),
    "dta": lambda path: FLOATS.astype({"height": "float32"}).to_stata(
        path, write_index=False, version=118, convert_dates={"seen": "td"}
    ),
    "old.dta": lambda path: FLOATS.to_stata(path, write_index=False),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_frame_whatever_its_name(suffix):
    WRITERS[suffix](f"t.{suffix}")
    path = Path(f"t.{suffix}").rename("données (2).dat")
    pd.testing.assert_frame_equal(read_table(path)[0], TABLE, check_exact=True)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "sav", "dta"])
def test_a_file_that_was_cut_short(suffix):
    WRITERS[suffix](path := Path(f"t.{suffix}"))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(UserError, match="cut short"):
        read_table(path)


@pytest.mark.parametrize(("suffix", "module"), [("xlsx", "python_calamine"), ("sav", "pyreadstat")])
def test_an_absent_extra_is_named(suffix, module, monkeypatch):
    WRITERS[suffix](f"t.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UserError, match=r"simstudy\[files\]"):
        read_table(f"t.{suffix}")


def test_a_workbook_as_people_keep_them():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Survey"],
        [],
        [None, "zip", "arm", "dose", "sum"],
        [None, 1067, "a", 1.725, "=1+1"],
        [None, 10115, None, "2,5", "=1+1"],
        [],
        [None, 20095, "b", "#N/A", "=1+1"],
    ):
        sheet.append(row)
    sheet.merge_cells("C4:C5")
    sheet["B4"].number_format = "00000"
    book.save("t.xlsx")
    frame, notices = read_table("t.xlsx")
    lines = ["zip,arm,dose,sum", "01067,a,1.725,", "10115,a,2.5,", "20095,b,,"]
    assert frame.to_csv(index=False).split() == lines
    for notice in ("sheet 'Data'. Not read: 'Sheet'", "header is row 3", "row 6", "cell E4"):
        assert notice in " ".join(notices)
    assert read_table("t.xlsx", sheet="2")[0].equals(frame)
    with pytest.raises(UserError, match="Did you mean 'Data'"):
        read_table("t.xlsx", sheet="data")


def test_value_labels():
    codes = pd.DataFrame({"pain": [2, 1, 9, 3], "age": [30, 99, 40, 50], "twin": [1, 2, 1, 2.0]})
    labels = {
        "pain": {1: "none", 2: "mild", 3: "bad", 9: "refused"},
        "age": {99: "unknown"},
        "twin": {1: "same", 2: "same"},
    }
    about = {"missing_ranges": {"pain": [9]}, "variable_measure": {"pain": "ordinal"}}
    pyreadstat.write_sav(codes, "t.sav", variable_value_labels=labels, **about)
    frame, notices = read_table("t.sav")
    assert frame["pain"].dtype == pd.CategoricalDtype(["none", "mild", "bad"], ordered=True)
    assert frame["pain"].cat.codes.tolist() == [1, 0, -1, 2]
    assert frame["twin"].tolist() == ["same (1)", "same (2)"] * 2
    assert frame["age"].tolist() == [30, 99, 40, 50] and "99 = 'unknown'" in " ".join(notices)
    assert read_table("t.sav", codes=True)[0]["pain"].tolist() == [2, 1, pd.NA, 3]

    codes.to_stata("t.dta", write_index=False, value_labels={k: labels[k] for k in ("pain", "age")})
    frame, _ = read_table("t.dta", na=["refused", "99"])
    assert frame["pain"].dtype == pd.CategoricalDtype(["none", "mild", "bad"])
    assert frame.isna().sum().tolist() == [1, 1, 0]


def test_parquet_keeps_what_it_declares():
    table = pd.DataFrame(
        {
            "grade": pd.Categorical(["low", "high", None], ["low", "high"], ordered=True),
            "stage": pd.Categorical(pd.array([3, 1, 2], "Int64"), ordered=True),
            "country": ["NA", "12", "DE"],
            "member": pd.array([True, None, False], "boolean"),
            "price": [Decimal("0.10"), None, Decimal("2.50")],
            "key": [2**60 + 1, 2**60, 1],
        },
        index=pd.Index([5, 3, 4], name="who"),
    )
    table.to_parquet("t.parquet")
    expected = table.assign(price=[0.1, np.nan, 2.5], key=table["key"].astype(str)).reset_index()
    pd.testing.assert_frame_equal(read_table("t.parquet")[0], expected.astype({"who": "Int64"}))


@pytest.mark.parametrize(
    ("values", "message"), [([1.0, np.inf], "infinite value in row 2"), ([[1], [2]], "holds list")]
)
def test_parquet_refusals(values, message):
    pd.DataFrame({"x": values}).to_parquet("t.parquet")
    with pytest.raises(UserError, match=message):
        read_table("t.parquet")
