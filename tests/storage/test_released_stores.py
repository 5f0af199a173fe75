"""Stores that released versions wrote open whole. Never regenerate one: add a folder."""

import shutil

import pandas as pd
from helpers import TESTS
from pandas.testing import assert_frame_equal

import simstudy

FORMAT_1 = TESTS / "storage" / "format_1"
"""Two requests, with fallbacks and crashes, and beside the store what that version made of it."""


def test_format_1(cli):
    shutil.copytree(FORMAT_1 / "store", "o/store")
    first = pd.read_parquet(FORMAT_1 / "estimates_of_run_1.parquet")
    assert_frame_equal(simstudy.load("o", run=1).estimates, first)
    cli("report", "o")
    assert_frame_equal(
        *(pd.read_parquet(f"{folder}/estimates.parquet") for folder in ("o", FORMAT_1))
    )
    for name in ("failures", "events", "timing"):
        now, then = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("o", FORMAT_1))
        assert len(then)
        assert_frame_equal(now, then)
    now, then = (pd.read_csv(f"{folder}/summary.csv") for folder in ("o", FORMAT_1))
    assert len(then.merge(now[["mechanism", "method", "estimand", "measure"]])) == len(then)
    # A verdict may be corrected. The cells that are compared, and both values, may not change.
    cells = ["table", "mechanism", "method", "estimand", "measure", "published", "value"]
    now, then = (pd.read_csv(f"{folder}/comparison.csv")[cells] for folder in ("o", FORMAT_1))
    assert len(then)
    assert_frame_equal(now, then)
