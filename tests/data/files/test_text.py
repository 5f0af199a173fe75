"""Text files as people save them."""

import csv
import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simstudy.base.errors import UserError
from simstudy.cli.parser import Parser
from simstudy.data.files.flags import add_reading_flags, reading_options
from simstudy.data.files.reader import read_table

PLAIN = """id,größe,town,n
007,1.5,Zürich,12
012,,Bern,3
013,-1.25,,
020,1234.5,Bern,7
"""
TABLE = pd.DataFrame(
    {
        "id": ["007", "012", "013", "020"],
        "größe": [1.5, np.nan, -1.25, 1234.5],
        "town": ["Zürich", "Bern", np.nan, "Bern"],
        "n": pd.array([12, 3, None, 7], "Int64"),
    }
)
HEADER, *ROWS = PLAIN.splitlines(keepends=True)
BODY = "".join(ROWS)
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def read(content, **options):
    Path("t.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    frame, notices = read_table("t.txt", **options)
    return frame, "\n".join(notices)


def gaps_as(marker, separator=","):
    rows = csv.reader(io.StringIO(PLAIN))
    return "".join(separator.join(cell or marker for cell in row) + "\n" for row in rows)


def column(*cells, separator=";", **options):
    frame, notices = read("".join(f"{c}{separator}k\n" for c in ("x", *cells)), **options)
    return [None if pd.isna(value) else value for value in frame["x"]], notices


FORMS = {
    "plain": (PLAIN, "utf-8, separated by commas"),
    "tabs": (PLAIN.replace(",", "\t"), "tabs"),
    "bars": (PLAIN.replace(",", "|"), "bars"),
    "spaces": (gaps_as("NA", "   "), "spaces"),
    "padded": (PLAIN.replace(",", " , "), "commas"),
    "decimal commas": (GERMAN, "Decimal commas in 'größe'"),
    "thousands": (GERMAN.replace("1234", "1.234"), "semicolons"),
    "hint": ("sep=;\r\n" + GERMAN, "semicolons"),
    "windows": (PLAIN.replace("\n", "\r\n") + "\x1a", ""),
    "doubled returns": (PLAIN.replace("\n", "\r\r\n"), ""),
    "old mac": (PLAIN.replace("\n", "\r").encode("mac_roman"), "mac_roman"),
    "cp1252": (GERMAN.encode("cp1252"), "cp1252 is a guess. It gives 'größe'"),
    "utf-8 mark": (PLAIN.encode("utf-8-sig"), "utf-8"),
    "utf-16": (PLAIN.replace(",", "\t").encode("utf-16"), "utf-16"),
    "utf-16 unmarked": (PLAIN.encode("utf-16-be"), "utf-16-be"),
    "utf-32": (PLAIN.encode("utf-32"), "utf-32"),
    "split accents": (PLAIN.replace("ü", "u\u0308").replace("ö", "o\u0308"), ""),
    "gzip": (gzip.compress(PLAIN.encode()), ""),
    "title": ("Survey, wave 2\n\n" + PLAIN, "header is line 3"),
    "title with no gap": ("Survey; wave 2; final\n" + PLAIN, "header is line 2"),
    "padded title": ("Survey;;;\nExported;2024-01-31;;\n;;;\n" + GERMAN, "header is line 4"),
    "comments": ("# a, b, c, d\n# e\n" + PLAIN, "header is line 3"),
    "groups": ("Who,Size,Where,\n" + PLAIN, "header is line 2"),
    "units": (HEADER + ",cm,,\n" + BODY, "line 2 as units"),
    "questions": (HEADER + "Code,How tall?,Where?,How many?\n" + BODY, "line 2 as units"),
    "total": (PLAIN + "Total,1234.75,,22\n", "line 6 as a summary"),
    "footnotes": (PLAIN + ",,,\nSource: us,,,\nSee the text,,,\n", "line 7 as a footnote"),
    "empty rows": (HEADER + "\n,,,\n" + BODY + "NA,NA,NA,NA\n\n\n", "3 empty rows: lines 2, 3, 8"),
    "empty columns": ("".join(f",{line},,\n" for line in PLAIN.splitlines()), ""),
    "separator after rows": (HEADER + BODY.replace("\n", ",\n"), ""),
    "short row": (PLAIN.replace("-1.25,,", "-1.25"), "Too few fields in line 4"),
    "write.csv": (TABLE.set_axis(range(1, 5)).to_csv(na_rep="NA"), "only counts the rows"),
    "write.table": (TABLE.to_csv(sep=" ", na_rep="NA", index_label=False), "counts the rows"),
    "quoted": (TABLE.to_csv(index=False, quoting=csv.QUOTE_ALL), ""),
    **{m: (gaps_as(m), f"missing: '{m}' (3)") for m in ("NA", "#N/A", ".", "NULL", "-", "n.a.")},
}


@pytest.mark.parametrize("form", FORMS)
def test_one_table_in_many_forms(form):
    content, notice = FORMS[form]
    frame, notices = read(content)
    pd.testing.assert_frame_equal(frame, TABLE, check_exact=True)
    assert notice in notices


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n1,5\n\n2\n", {"x": [1.5, 2]}),
        ("full name\nAnn Lee\nBo Ek\n", {"full name": ["Ann Lee", "Bo Ek"]}),
        ("Title\nx,y\n1,2\n3,4\n", {"x": [1, 3], "y": [2, 4]}),
        ("Title, long\n\nx,y\n1,2\n3,4\n", {"x": [1, 3], "y": [2, 4]}),
        ("x,y\n\n1,2\n3,4\n", {"x": [1, 3], "y": [2, 4]}),
        ("Pets,\na,b\ncat,dog\nrat,\n", {"a": ["cat", "rat"], "b": ["dog", None]}),
        ("a, kg;b, m\n1,5;2,5\n3,5;4,5\n", {"a, kg": [1.5, 3.5], "b, m": [2.5, 4.5]}),
        ("#,tags\n1,a;b\n2,c;d\n", {"#": [1, 2], "tags": ["a;b", "c;d"]}),
        ("0,1\n0.5,2.5\n1.5,3.5\n", {"0": [0.5, 1.5], "1": [2.5, 3.5]}),
        ("k,2019,2021\na,1,2\nb,3,4\n", {"k": ["a", "b"], "2019": [1, 3], "2021": [2, 4]}),
        (",x\n5,1\n9,2\n", {"row": ["5", "9"], "x": [1, 2]}),
        ("x,,z\n1,2,3\n4,5,6\n", {"x": [1, 4], "V2": [2, 5], "z": [3, 6]}),
        ('x,y\n"a\r\nb",1\n"c ""d""",2\n', {"x": ["a\nb", 'c "d"'], "y": [1, 2]}),
        ('"x" "y"\n"a \\"b\\" c" 1\n"d" 2\n', {"x": ['a "b" c', "d"], "y": [1, 2]}),
        ("x\ty\n5'10\"\t1\n6'1\"\t2\n", {"x": ["5'10\"", "6'1\""], "y": [1, 2]}),
        ('x,y\n"1,2",0.5\n"2,3",1.5\n', {"x": ["1,2", "2,3"], "y": [0.5, 1.5]}),
        ('x,y\n"1,2",1\n"2,3",2\n', {"x": [1.2, 2.3], "y": [1, 2]}),
        ('x,y\n"12,500",1\n950,2\n', {"x": [12500, 950], "y": [1, 2]}),
        ("x;y\n1,725;0,5\n1,610;2\n", {"x": [1.725, 1.61], "y": [0.5, 2]}),
        ("x;y\n1.725;0,5\n1.610;2\n", {"x": [1725, 1610], "y": [0.5, 2]}),
        ("c,x\nNA,1\nDE,\nFR,2\n", {"c": ["NA", "DE", "FR"], "x": [1, None, 2]}),
        ("c,x\nNA,1\nDE,NA\nFR,2\n", {"c": [None, "DE", "FR"], "x": [1, None, 2]}),
        ("c,x\nNone,1\n-,2\n+,3\n", {"c": ["None", "-", "+"], "x": [1, 2, 3]}),
        ("c,x\ntotal,1\npart,2\ntotal,3\n", {"c": ["total", "part", "total"], "x": [1, 2, 3]}),
        ("c,x\nA b,1\nC d,2\nE f,\n", {"c": ["A b", "C d", "E f"], "x": [1, 2, None]}),
    ],
)
def test_small_tables(content, expected):
    frame = read(content)[0]
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == expected


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1 234,5", "1\u202f000", "2"], [1234.5, 1000, 2]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["−1.5", "(2.5)", "3.5-", "+1E-2", "１.５"], [-1.5, -2.5, -3.5, 0.01, 1.5]),
        (["1.5", "2,5"], [1.5, 2.5]),
        (["$1,200.50", "-$3"], [1200.5, -3]),
        (["12.3%", "5 %"], [0.123, 0.05]),
        (["70.5 kg", "81 kg"], [70.5, 81]),
        (["TRUE", "false", ""], [True, False, None]),
        (["1.5", ".a", "missing"], [1.5, None, None]),
        (["10 mg", "20 mg"], None),
        (["1", "2", "3+"], None),
        (["01067", "10115"], None),
        (["9007199254740993", "9007199254740992"], None),
        ([*map(str, range(20)), "12A"], None),
        (["10:30", "11:45"], None),
        (["1.2.10", "1.3.11"], None),
    ],
)
def test_numbers_and_what_only_looks_like_them(cells, values):
    assert column(*cells)[0] == (values or cells)


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-01-31", "2024-02-01T13:30:00"),
        ("2024-01-31T01:00+01:00", "2024-02-01 13:30Z"),
        ("31/01/2024", "01/02/2024 13:30"),
        ("1/31/24", "2/1/24 1:30 PM"),
        ("31.01.2024", "2024/02/01 13:30"),
        ("31jan2024", "Feb 1, 2024 13:30"),
        ("31-Jan-24", "1 February 2024 13:30:00"),
    ],
)
def test_dates(cells):
    assert column(*cells, "")[0] == [*pd.to_datetime(["2024-01-31 0:00", "2024-02-01 13:30"]), None]


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        ("x;y\n1,234;1\n2,345;2\n", "'1,234' in line 2 is ambiguous", {"decimal": ","}, 1.234),
        ("x;y\n1.234;1\n2.345;2\n", "1234 with a decimal comma", {"decimal": ","}, 1234),
        ("x,y\n1/2/2024,1\n", "--date-order", {"date_order": "mdy"}, pd.Timestamp("2024-01-02")),
        ("x,y\n<5,1\n6.5,2\n7,3\n", "also '<5' in line 2", {"text": ["x"]}, "<5"),
        ("x,y\n6.5,1\nlost,2\n7,3\n", "--na='lost'", {"na": "lost"}, 6.5),
        ("x,y\n1,2\n-Inf,3\n", "'x' has an infinite value in line 3", {"na": ["inf"]}, 1),
        ("1.5,2\n2.5,3\n", "header seems to be absent", {"header_row": 0}, 1.5),
        ("1.5,2\n2.5,3\n", "--header-row 1", {"header_row": 1}, 2.5),
        ("x,y\n1,2\n3,4\n5,6\n7,8,9\n", "3 fields in line 5", {"data_rows": "3:4"}, 3),
        ("x,y\nОмск,1\n".encode("cp1251"), "cp1251 gives 'Омск'", {"encoding": "cp1251"}, "Омск"),
        ("x,y\n東京,1\n".encode("cp932"), "cp932 gives '東京'", {"encoding": "sjis"}, "東京"),
    ],
)
def test_a_refusal_names_the_cause_and_an_option_that_works(content, message, options, first):
    with pytest.raises(UserError) as refusal:
        read(content)
    assert message in str(refusal.value)
    assert read(content, **options)[0].iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("\ufeff\n ,,\n", {}, "is empty"),
        ("x,y\n", {}, "no rows"),
        ("x,y\nNA,NA\n", {}, "no values"),
        ("x,y,x \n1,2,3\n", {}, r"'x' is repeated \(columns 1, 3\)"),
        ("x,y\n1e999,1\n", {}, "infinite"),
        ('x,y\n1,2\n"a,3\n4,5\n', {}, "quotation mark .* in line 3"),
        ("x,y\n2024-01-31,1\n2024-02-30,2\n", {}, "'2024-02-30' in line 3"),
        ("x,y\n31/01/2024,1\n01/31/2024,2\n", {}, "day first, but also '01/31/2024'"),
        ("x,y\nZürich,1\n".encode() + b"Gen\xe8ve,2\n", {}, "mixes encodings.*line 3"),
        (b"x,y\n\xe8,2\n", {"encoding": "utf-8"}, "line 2 is not utf-8"),
        ("<html><table><tr><td>1,2", {}, "HTML"),
        ('[{"x": 1, "y": 2}]', {}, "JSON"),
        (bytes(range(256)) * 9, {}, "not text"),
        (b"PK\x03\x04cut", {}, "damaged"),
        (PLAIN, {"seperator": ";"}, "Unknown option"),
        (PLAIN, {"sep": ";;"}, "one character"),
        (PLAIN, {"encoding": "hex"}, "Unknown encoding"),
        (PLAIN, {"decimal": ";"}, "decimal"),
        (PLAIN, {"data_rows": "3"}, "FIRST:LAST"),
        (PLAIN, {"header_row": 9}, "holds nothing"),
        (PLAIN, {"text": ["twon"]}, "Did you mean 'town'"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(UserError, match=message):
        read(content, **options)


def test_no_file_and_too_many_cells(monkeypatch):
    with pytest.raises(UserError, match=r"absent\.csv: No such file"):
        read_table("absent.csv")
    monkeypatch.setattr("simstudy.data.files.options.MAX_CELLS", 19)
    with pytest.raises(UserError, match="20 cells, and the limit is 19"):
        read(PLAIN)


def test_flags():
    parser = Parser("test")
    add_reading_flags(parser)
    flags = ["--sep", ":", "--na", "-99", "--not-na", "NA", "--keep-empty-rows"]
    frame, _ = read("x:y\n-99.0:NA\n:\n\n2:b\n:\n\n", **reading_options(parser.parse(flags)))
    assert frame.to_csv(index=False).split() == ["x,y", ",NA", ",", ",", "2,b", ","]


def test_spellings_of_one_word_are_pointed_out_and_left():
    values, notices = column("yes", "Yes.", "no")
    assert values == ["yes", "Yes.", "no"] and "both 'yes' and 'Yes.'" in notices


@given(
    rows=st.lists(
        st.tuples(
            st.floats(allow_infinity=False),
            st.none() | st.integers(-(10**14), 10**14),
            st.none() | st.text("ab,;\t\"'| \né", max_size=6).map(lambda text: f"x{text}y"),
        ),
        max_size=8,
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
    gap=st.sampled_from(["", "NA", ".", "#N/A"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Results\n", "Results, 2024\n\n"]),
)
def test_any_table_comes_back(rows, marks, gap, encoding, title):
    x, n, text = zip(*rows, (0.5, 1, "word"), strict=True)
    table = pd.DataFrame({"x": x, "n": pd.array(n, "Int64"), "text": text})
    saved = table.to_csv(index=False, sep=marks[0], decimal=marks[1], na_rep=gap)
    expected = table.dropna(how="all").reset_index(drop=True)
    frame, _ = read((title + saved).encode(encoding))
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)


@pytest.mark.parametrize("limit", ["<0.5", "< 0,5", ">100", "≤0.5", "<LOD", "ND", "negative"])
@pytest.mark.parametrize("times", [2, 30, 300])
def test_a_detection_limit_stops_the_reading_however_often_it_occurs(limit, times):
    with pytest.raises(UserError, match=f"'x' holds numbers, but also '{limit}'"):
        column(*np.arange(30) / 4 + 1, *[limit] * times)


@pytest.mark.parametrize(
    "classes", [["<0.5", "0.5", "1", ">1"], ["0", "1", "2", ">2"], ["<18", "18-65", ">65"]]
)
def test_classes_are_no_detection_limits(classes):
    assert column(*classes * 5)[0] == classes * 5


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["39:00:00", "0:00:01.5", "-0:30:00"], [140_400, 1.5, -1800]),
        (["1 day, 15:00:00", "2:00:00", "-1 days +23:00:00"], [140_400, 7200, -3600]),
        (["08:30:00", "23:59:59"], ["08:30:00", "23:59:59"]),
        (["1:20", "1:40"], ["1:20", "1:40"]),
    ],
)
def test_durations_are_seconds_and_times_of_day_are_text(cells, expected):
    assert column(*cells)[0] == expected


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), ("\t", "utf-16")])
@pytest.mark.parametrize("answers", [[4, 2, 5], ["Agree", "Neutral", "Agree"], [3]])
@pytest.mark.parametrize("options", [{}, {"header_row": 1}])
def test_qualtrics(separator, encoding, answers, options):
    tags = ['{"ImportId":"startDate","timeZone":"Europe/Oslo"}', '{"ImportId":"QID1"}']
    rows = [["Start Date", "The buses,\nall told, run on time"], tags]
    rows += [["2024-05-01 10:00:00", answer] for answer in answers]
    text = pd.DataFrame(rows, columns=["StartDate", "Q1"]).to_csv(sep=separator, index=False)
    frame, notices = read(text.encode(encoding), **options)
    assert frame["Q1"].tolist() == answers and frame["StartDate"].dtype.kind == "M"
    assert "lines 2, 4 as further header rows" in notices
