import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from frames import AIRQUALITY, survey
from helpers import needs_r

import simstudy
from simstudy.imputing.diagnosing.api import Diagnostics

FORMULA = "weight ~ age + smoker + region"
SAVE = Diagnostics.save


@pytest.fixture(autouse=True)
def _without_figures(monkeypatch):
    monkeypatch.setattr(Diagnostics, "save", lambda self, folder, by: None)


@pytest.fixture
def frame():
    frame = survey().drop(columns="health").round({"age": 0, "weight": 0, "height": 2})
    frame.to_csv("survey.csv", index=False)
    return frame


def pooled(cli, file, *flags):
    cli("impute", file, "--formula", FORMULA, "--out", "out", *flags)
    return pd.read_csv("out/pooled.csv", index_col="term")


def test_what_it_writes(cli, monkeypatch):
    monkeypatch.setattr(Diagnostics, "save", SAVE)
    flags = ["--method", "pmm", "--option", "donors=3", "--m", 3, "--maxit", 4, "--seed", 7]
    printed = cli("impute", AIRQUALITY, *flags, "--formula", "Ozone ~ Solar.R", "--out", "o").out
    imp = simstudy.impute(pd.read_csv(AIRQUALITY), "pmm", 3, 4, 7, options={"donors": 3})
    pd.testing.assert_frame_equal(pd.read_csv("o/completed.csv"), imp.long())
    expected = imp.fit("Ozone ~ Solar.R").pool()
    pd.testing.assert_frame_equal(pd.read_csv("o/pooled.csv", index_col="term"), expected)
    assert str(imp) in printed and Path("o/diagnostics/traces.png").exists()


@pytest.mark.slow
def test_every_way_of_saving_gives_the_same_pooled_result(cli, frame):
    frame.to_csv("semicolons.txt", sep=";", decimal=",", encoding="utf-16", index=False)
    frame.to_csv("tabs.tsv", sep="\t", na_rep="NA", encoding="utf-8-sig", index=False)
    frame.to_excel("book.xlsx", index=False)
    frame.to_parquet("table.parquet")
    labels = {"smoker": {1: "no", 2: "yes"}, "region": {1: "east", 2: "north", 3: "south"}}
    codes = {name: frame[name].map({v: k for k, v in by.items()}) for name, by in labels.items()}
    pyreadstat.write_sav(frame.assign(**codes), "spss.sav", variable_value_labels=labels)
    pyreadstat.write_dta(frame.assign(**codes), "stata.dta", variable_value_labels=labels)
    for flags in ([], ["--column", "weight=norm"]):
        expected = pooled(cli, "survey.csv", *flags)
        for file in ("semicolons.txt", "tabs.tsv", "book.xlsx", "table.parquet", "spss.sav"):
            pd.testing.assert_frame_equal(pooled(cli, file, *flags), expected, obj=file)
        pd.testing.assert_frame_equal(pooled(cli, "stata.dta", *flags), expected)


def test_flags_are_the_functions_arguments(cli, frame):
    frame = frame.rename(columns={"height": "height.m"})
    frame.to_csv("survey.csv", index=False)
    flags = [
        *("--column", "weight=norm", "--bounds", "weight=[60,null]", "--leave", "smoker"),
        *("--type", "region=[south,east,north]", "--predictors", "weight=[age,region]"),
        *("--option", "columns.height.m.method=pmm", "--option", "columns.height.m.donors=1"),
        *("--derived", "bmi=weight/`height.m`**2"),
    ]
    cli("impute", "survey.csv", "--out", "out", *flags)
    imp = simstudy.impute(
        frame,
        {"weight": "norm", "height.m": {"method": "pmm", "donors": 1}},
        seed=1,
        bounds={"weight": (60, None)},
        leave="smoker",
        types={"region": ["south", "east", "north"]},
        predictors={"weight": ["age", "region"]},
        derived={"bmi": "weight/`height.m`**2"},
    )
    pd.testing.assert_frame_equal(pd.read_csv("out/completed.csv"), imp.long(), check_dtype=False)


@pytest.fixture
def awkward(frame):
    frame = frame.assign(
        id=[f"{i:04}" for i in range(len(frame))],
        day=pd.date_range("2024-01-01", periods=len(frame)).where(frame.height.notna()),
        member=(frame.age > 50).astype("boolean").mask(frame.smoker.isna()),
        note=frame.region.map({"south": 'a "b", c', "east": "größe\nzwei", "north": "x"}),
    ).drop(columns="region")
    frame.to_csv("awkward.csv", index=False)
    return frame


def test_text_dates_and_identifiers_are_written_as_they_were(cli, awkward):
    cli("impute", "awkward.csv", "--out", "out")
    types = {"id": str, "member": "boolean"}
    long = pd.read_csv("out/completed.csv", dtype=types, parse_dates=["day"])
    imp = simstudy.Imputations.from_tables(long)
    pd.testing.assert_frame_equal(imp.data, awkward, check_dtype=False)
    assert imp.m == 5 and imp.complete(4).notna().all().all()


@pytest.mark.slow
@needs_r
def test_mice_loads_completed_csv_and_pools_it_alike(cli, awkward):
    rscript = os.environ.get("RSCRIPT") or "Rscript"
    formula = "weight ~ age + smoker + member + note"
    cli("impute", "awkward.csv", "--formula", formula, "--out", "out")
    script = f"""
        imp <- mice::as.mids(read.csv("out/completed.csv", encoding = "UTF-8"))
        write.csv(summary(mice::pool(with(imp, lm({formula})))), "r.csv")"""
    subprocess.run([rscript, "-e", script], check=True)
    ours, theirs = pd.read_csv("out/pooled.csv"), pd.read_csv("r.csv")
    expected = theirs[["estimate", "std.error", "df"]]
    np.testing.assert_allclose(ours[["estimate", "se", "df"]], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "empty"),
        ("a,b\n", [], "no rows"),
        ("a,b\n1,2\n3,inf\n4,\n", [], "infinite"),
        ("a,a\n1,2\n3,\n", [], "repeated"),
        ("a,.imp\n1,2\n3,\n", [], "Rename"),
        ("a,b\n1,2\n3,\n", ["--formula", "a ~ c"], "Unknown column 'c'"),
        ("a,b\n1,2\n3,\n", ["--model", "cox"], "needs a --formula"),
        ("a,b\n1,2\n3,\n", ["--type", "a"], "Expected --type COLUMN="),
    ],
)
def test_a_mistake_writes_nothing(text, flags, message, cli):
    Path("in.csv").write_text(text)
    assert message in cli("impute", "in.csv", "--out", "out", *flags, status=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("file", "out"),
    [("completed.csv", "."), ("in.csv", "in.csv"), ("o/diagnostics/flux.csv", "o/../o")],
)
def test_the_input_is_never_overwritten(file, out, cli):
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(AIRQUALITY, file)
    assert "would overwrite the input" in cli("impute", file, "--out", out, status=2).err
    assert Path(file).read_bytes() == AIRQUALITY.read_bytes()


def test_the_imputations_are_kept_if_the_analysis_fails(cli, frame):
    pooled(cli, "survey.csv")
    flags = ["--formula", "weight ~ log(age - 50)", "--m", 2, "--out", "out"]
    assert "not finite" in cli("impute", "survey.csv", *flags, status=2).err
    assert pd.read_csv("out/completed.csv")[".imp"].max() == 2
    assert not Path("out/pooled.csv").exists()
