"""Workbooks, Parquet, SPSS, Stata, SAS and compressed files."""

import gzip
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from helpers import TESTS

from simstudy.base.errors import UserError
from simstudy.data.files.reader import read_table, read_text_table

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
    "xpt": lambda path: pyreadstat.write_xport(FLOATS, path, file_format_version=5),
    "v8.xpt": lambda path: pyreadstat.write_xport(FLOATS, path, file_format_version=8),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_frame_whatever_its_name(suffix):
    WRITERS[suffix](f"t.{suffix}")
    path = Path(f"t.{suffix}").rename("données (2).dat")
    pd.testing.assert_frame_equal(read_table(path)[0], TABLE, check_exact=True)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "sav", "dta", "xpt"])
def test_a_file_that_was_cut_short(suffix):
    WRITERS[suffix](path := Path(f"t.{suffix}"))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(UserError, match="cut short"):
        read_table(path)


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


def test_spss_portable():
    plain = FLOATS.assign(town=["Basel", "Bern", None, "Bern"]).rename(columns=str.upper)
    pyreadstat.write_por(plain, "t.por")
    expected = TABLE.assign(town=["Basel", "Bern", np.nan, "Bern"]).rename(columns=str.upper)
    pd.testing.assert_frame_equal(read_table("t.por")[0], expected, check_exact=True)


def test_sas_as_haven_reads_it():
    frame, _ = read_table(TESTS / "reference/iris.sas7bdat")
    assert frame.shape == (150, 5) and frame["Species"].value_counts().tolist() == [50] * 3
    assert frame.iloc[:, :4].sum().tolist() == pytest.approx([876.5, 458.6, 563.7, 179.9])


def test_sas_transport_refusals():
    pyreadstat.write_xport(FLOATS, "t.xpt", file_format_version=5)
    data = Path("t.xpt").read_bytes()
    Path("two.xpt").write_bytes(data + data[240:])
    with pytest.raises(UserError, match="holds 2 tables"):
        read_table("two.xpt")
    Path("t.xpt").write_bytes(data.replace("ür".encode(), "ürr".encode("cp1252")))
    with pytest.raises(UserError, match="--encoding"):
        read_table("t.xpt")
    assert read_table("t.xpt", encoding="cp1252")[0]["town"][0] == "Zürrich"


def displayed(suffix, display, *values, **options):
    """A column of stored numbers under a display format, as it is read."""
    write = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta}.get(suffix)
    frame = pd.DataFrame({"x": [*values, np.nan], "k": 7.0})
    (write or pyreadstat.write_xport)(frame, f"t.{suffix}", variable_format={"x": display})
    column = read_table(f"t.{suffix}", **options)[0]["x"]
    assert pd.isna(column.iloc[-1])
    return column.dropna().tolist()


SPSS_1970 = 141_428 * 86_400


@pytest.mark.parametrize(
    ("suffix", "displays", "stored", "meant"),
    [
        ("sav", "TIME8 DTIME11 TIME11.2 MTIME5", 39 * 3600, 39 * 3600),
        ("sav", "TIME8", -90.5, -90.5),
        ("sav", "DATE11 ADATE10 EDATE8 SDATE10 JDATE7 MOYR8 QYR8 WKYR10", SPSS_1970, "1970-01-01"),
        ("sav", "DATETIME20 DATETIME23.2", SPSS_1970 + 90.25, "1970-01-01 00:01:30.25"),
        ("sav", "DATE11", 86_400, "1582-10-15"),
        ("sav", "WKDAY3 MONTH3 F8.2", 3, 3),
        ("dta", "%td %d %-td %tdDD/NN/CCYY %tdMonth_dd,_CCYY %dD_m_Y", -1, "1959-12-31"),
        ("dta", "%td", 2_936_549, "9999-12-31"),
        ("dta", "%tc %tC %tcDDmonCCYY_HH:MM %-tc", 86_400_001, "1960-01-02 00:00:00.001"),
        ("dta", "%tcHH:MM %tcHH:MM:SS %tchh:MM_am %tcMM:SS.sss", 39 * 3_600_000, 39 * 3600),
        ("dta", "%tcHH:MM", 3653 * 86_400_000 + 60_000, "1970-01-01 00:01"),
        ("dta", "%tw", 53, "1961-01-08"),
        ("dta", "%tm %tmMon_CCYY", -1, "1959-12-01"),
        ("dta", "%tq", 5, "1961-04-01"),
        ("dta", "%th", 3, "1961-07-01"),
        ("dta", "%ty %tg %9.0g", 2020, 2020),
        ("xpt", "DATE9. YYMMDD10. MONYY7. WORDDATE18. E8601DA10.", 366, "1961-01-01"),
        ("xpt", "DATETIME20. DTDATE9. E8601DT19.", 86_460, "1960-01-02 00:01"),
        ("xpt", "TIME8. HHMM5. MMSS5.", 39 * 3600, 39 * 3600),
        ("xpt", "BEST12. YEAR4.", 0, 0),
    ],
)
def test_dates_and_durations_in_any_display_format(suffix, displays, stored, meant):
    for display in displays.split():
        expected = pd.Timestamp(meant) if isinstance(meant, str) else meant
        assert displayed(suffix, display, stored) == [expected], display


@pytest.mark.parametrize("far", [6_667_000.0, -1e6, 1e30])
def test_a_far_date_is_named(far):
    with pytest.raises(UserError, match="'x' has a date outside the years 1 to 9999 in row 2"):
        displayed("dta", "%td", 1, far)
    assert displayed("dta", "%td", 1, far, na=[repr(far), 1]) == [pd.Timestamp("1960-01-02")]


@pytest.mark.parametrize(
    ("display", "hours"), [("[h]:mm", [8.5, 3]), ("[h]:mm", [39, -6]), ("h:mm", [8, 24, 39, 1692])]
)
def test_durations_in_a_workbook(display, hours):
    book = openpyxl.Workbook()
    book.active.append(["stay"])
    for row, value in enumerate(hours, 2):
        book.active.cell(row, 1, value / 24).number_format = display
    book.save("t.xlsx")
    assert (read_table("t.xlsx")[0]["stay"] / 3600).tolist() == hours


def test_a_detection_limit_in_a_typed_file():
    pd.DataFrame({"crp": ["<0.5", "1.2", "<0.5", "3.4"]}).to_parquet("t.parquet")
    with pytest.raises(UserError, match=r"'crp' holds numbers, but also '<0\.5'"):
        read_table("t.parquet")
    assert read_table("t.parquet", text="crp")[0]["crp"][1] == "1.2"


def test_the_unpacked_size_is_limited(monkeypatch):
    text = b"a,b\n" + b"1,2\n" * 50_000
    Path("t.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile("t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", text)
    assert len(read_table("t.gz")[0]) == 50_000
    with pytest.raises(UserError, match=r"zip archive of 't\.csv'"):
        read_table("t.zip")
    monkeypatch.setattr("simstudy.data.files.packed._ALWAYS_ALLOWED", 1000)
    for name in ("t.gz", "t.zip"):
        with pytest.raises(UserError, match="unpacks to more than"):
            read_table(name)


@pytest.mark.parametrize("cells", [("A1", "XFD1048576"), ("XFD1048576",)])
def test_a_cell_in_the_far_corner_of_a_sheet(cells):
    book = openpyxl.Workbook()
    for cell in cells:
        book.active[cell] = 1
    book.save("t.xlsx")
    with pytest.raises(UserError, match="limit"):
        read_table("t.xlsx")


def test_every_cell_as_text():
    Path("t.csv").write_text("level;value\nNA; 0,50\n;\nnull;\n")
    frame, _ = read_text_table("t.csv")
    assert frame.fillna("gap").to_numpy().tolist() == [["NA", "0,50"], ["null", "gap"]]
