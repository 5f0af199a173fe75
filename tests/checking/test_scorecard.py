"""The scorecard."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import Page, opened
from helpers import needs

import simstudy
from simstudy.checking.card import api
from simstudy.checking.card.cases import cases
from simstudy.checking.card.ranks import CRITERIA, mean_ranks, ratios
from simstudy.checking.card.running import Runner
from simstudy.checking.card.selection import select

NAME = "<script>console.error('ran')</script> _a:b & $5%"
MINE = """
import os, time
import numpy as np

def deck(data, rng):
    for name in data:
        data = data.assign(**{name: data[name].copy()})
        gaps = data[name].isna()
        data.loc[gaps, name] = rng.choice(data.loc[~gaps, name], gaps.sum())
    return data

def numbers(data, rng):
    if (data.dtypes != float).any():
        raise TypeError("numbers only")
    return deck(data, rng)

def broken(data, rng):
    raise RuntimeError("<b>no</b>")

def crashes(data, rng):
    return os._exit(7) if len(data) == 500 and data.y.dtype != float else deck(data, rng)

def hangs(data, rng):
    time.sleep(600)

def sleeps(data, rng):
    time.sleep(0.03)
    return deck(data, rng)
"""


@pytest.fixture(autouse=True)
def _mine():
    Path("mine.py").write_text(MINE)


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("simstudy.checking.card.writing.figures", lambda card: {})


def values(card, method, measure):
    rows = card.table[(card.table["method"] == method) & (card.table["measure"] == measure)]
    return rows.set_index("design")["value"].to_dict()


@pytest.mark.slow
def test_the_card_and_what_an_edit_recomputes(cli, small_card):
    first = cli("scorecard", "mine.py:deck", "--out", "card", "--seed", 3)
    assert first.err.startswith("Expected time") and len(first.out.splitlines()) <= 12
    assert re.search(r"Fails: .*sparse_continuous.*bias of", first.out)
    table = pd.read_csv("card/scorecard.csv")
    assert list(table) == ["part", "design", "method", "measure", "value", "mcse"]
    assert list(table["part"].unique()) == ["contract", "inference", "fidelity", "cost"]
    assert len(table.query("measure == 'valid'")) == 2 * 3
    assert len(list(Path("card/figures").glob("*.pdf"))) == 4
    assert "with the seed 3" in Path("card/methods.tex").read_text()

    study = simstudy.run(
        "real_tables", methods=["mine.py:deck"], scores=["crps"], n_reps=2, seed=3, n_jobs=1,
        grid={"data": ["wine"], "mechanism": ["mar"]},
    )  # fmt: skip
    ours = table.query("design == 'wine_mar' and method == 'deck' and measure == 'crps'")
    assert ours[["value", "mcse"]].to_numpy() == pytest.approx(study.scores[["value", "mcse"]])

    Path("mine.py").write_text(MINE.replace("data[name].isna()", "data[name].isnull()"))
    again = cli("scorecard", "mine.py:deck", "--out", "card", "--seed", 3).err
    assert set(re.findall(r"Recomputing (\w+)", again)) == {"deck"}
    assert again.count("Recomputing") == 4
    assert re.findall(r"chained: \d+ stored replications reused, (\d+)", again) == ["0"] * 3
    cli("replay", "card/studies/validity", "--rep=2", "--method=deck", "--cell", "kind=binary")


@pytest.mark.slow
def test_it_tells_norm_from_its_improper_forms_and_skips_other_kinds(small_card, monkeypatch):
    small = api.select("quick")
    studies = [replace(small.studies[0], n_reps=select("quick").studies[0].n_reps)]
    selection = replace(small, studies=studies + small.studies[1:], baselines=["hot_deck", "full"])
    monkeypatch.setattr(api, "select", lambda size: selection)
    card = simstudy.scorecard(["norm", "norm_nob", "norm_predict"])
    valid = [values(card, name, "valid") for name in ("norm", "norm_nob", "norm_predict")]
    assert valid == [{"sparse_continuous": value} for value in (1, 0, 0)]
    for score, ahead in {"crps": "norm", "cell_rmse": "norm_predict"}.items():
        scores = {name: values(card, name, score)["wine_mar"] for name in ("norm", "norm_predict")}
        assert min(scores, key=scores.get) == ahead
    text = Page((card.out / "scorecard.html").read_text("utf-8")).text
    assert "sparse_binary" in text and "it does not impute binary columns" in text


@pytest.mark.slow
def test_an_error_excuses_a_kind_of_column_but_not_all(small_card, no_pictures):
    card = simstudy.scorecard(["mine.py:numbers", "mine.py:broken"], n_reps=3)
    assert list(values(card, "numbers", "valid")) == ["sparse_continuous"]
    assert values(card, "numbers", "n_failed") == {"sparse_continuous": 0}
    assert values(card, "numbers", "returns a table") == {"contract": 1}
    assert values(card, "broken", "valid") == {"sparse_continuous": 0, "sparse_binary": 0}
    assert values(card, "broken", "returns a table") == {"contract": 0}
    assert "<b>no</b>" in card.verdict


@pytest.mark.slow
def test_methods_that_crash_hang_or_are_slow_get_a_card_that_says_so(small_card):
    methods = ["mine.py:crashes", "mine.py:hangs", "mine.py:sleeps"]
    card = simstudy.scorecard(methods, timeout=2, minutes=0.1)
    text = Page((card.out / "scorecard.html").read_text("utf-8")).text
    assert "it crashed (the process exited with status 7)" in text
    assert values(card, "crashes", "n_failed") == {"sparse_continuous": 0, "sparse_binary": 1}
    assert "hung or was too slow" in text and "was not run on 6 designs" in text
    assert values(card, "hangs", "valid") == {"sparse_continuous": 0, "sparse_binary": 0}
    assert values(card, "hangs", "finishes") == {"contract": 0}
    assert "fewer replications than planned" in text
    assert all(2 <= n <= 6 for n in values(card, "sleeps", "n_reps").values())


@pytest.mark.slow
@needs("chromium")
@needs("pdflatex")
def test_names_are_text_in_the_page_the_latex_and_the_csv(small_card):
    card = simstudy.scorecard({NAME: "mine.py:deck", "=1+1": "pmm", "chained": "norm"}, n_reps=2)
    page, console, asked = opened(card.out / "scorecard.html")
    assert (console, asked) == ([], []) and "script" not in dict(page.tags)
    assert NAME in page.text and "chained (yours)" in page.text
    assert "'=1+1" in set(pd.read_csv(card.out / "scorecard.csv")["method"])
    inputs = "".join(rf"\input{{{path}}}" for path in card.out.rglob("*.tex"))
    Path("all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "all.tex"], capture_output=True)
    assert done.returncode == 0 and inputs.count("input") == 9, done.stdout.decode()


@pytest.mark.slow
def test_every_design_is_one_on_which_the_full_data_are_valid():
    whole = select("full").at_most(100)
    studies = [study for study in whole.studies if "inference" in study.parts]
    selection = replace(whole, baselines=["full", "complete_case"], studies=studies)
    runs = Runner(selection, {}, Path("card"), {"seed": 1, "n_jobs": 1}, "").run()
    found = cases(runs, selection.baselines, selection.baselines).query("method == 'full'")
    assert len(found) > 30 and found.query("status != 'valid'")["design"].tolist() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nrom"], "norm"),
        (["pmm", "--option", "donor=3"], "donors"),
        (["pmm", "pmm"], "Two methods"),
        (["pmm", "--option", "m=3"], "sets m itself"),
        (["pmm", "--n-reps", "1"], "n_reps"),
        (["pmm", "--minutes", "0"], "minutes"),
        (["pmm", "--out", "mine.py"], "is a file"),
        (["pmm", "--out", "."], "could be lost"),
    ],
)
def test_mistakes_are_refused_before_any_work(cli, arguments, message):
    Path("tables").mkdir()
    assert message in cli("scorecard", *arguments, status=2).err
    assert not list(Path().rglob("studies"))


def test_mean_ranks_and_ratios_by_hand():
    """On table u, c is skipped. On v, it breaks down under one of the two mechanisms."""
    frame = pd.DataFrame(
        {
            "design": np.repeat(["u", "v1", "v2"], 3),
            "unit": np.repeat(["u", "v", "v"], 3),
            "method": list("abc") * 3,
            "broke": [False, False, np.nan, False, False, True, False, False, False],
            "energy": [1, 2, np.nan, 4, 2, 1, 4, 2, 1],
        }
    ).assign(inference=False, fidelity=True, n_reps=5)
    frame = frame.reindex(columns=[*dict.fromkeys([*frame, *CRITERIA])])
    ranks = mean_ranks(frame).set_index("method")
    assert ranks["rank"].to_dict() == {"a": (1 + 2.5) / 2, "b": (3 + 1.5) / 2, "c": 2}
    assert ranks["half"]["a"] == pytest.approx(12.7062 * 0.75, rel=1e-5)
    assert ratios(frame, "energy", "a")["ratio"].tolist() == pytest.approx([1, 1, 0.25])
