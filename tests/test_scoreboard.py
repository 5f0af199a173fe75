import importlib
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT

from simstudy.measures.published import read_rows
from simstudy.measures.verdict import EXPLAINED, PREDICTION


@pytest.fixture
def scoreboard(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("scoreboard")


@pytest.mark.parametrize(
    "file", sorted(ROOT.glob("scenarios/*/published.csv")), ids=lambda f: f.parent.name
)
def test_each_explained_cell_of_a_source_has_a_prediction_that_it_can_miss(file):
    notes = [row.note for row in read_rows(file)[0] if row.note.startswith(EXPLAINED)]
    assert all(PREDICTION.search(note)[1] == "that predicts" for note in notes)


def test_the_readmes_table_counts_every_cell(scoreboard):
    folder = Path(shutil.copytree(ROOT / "results/workshop_mcar", "results/cai_mvn"))
    cells = [
        ("mpmm", "agrees", ""),
        ("pmm", "agrees", ""),
        ("pmm", "explained", "explained: that predicts 1"),
        ("pmm", "differs", "explained: that predicts 2"),
        ("population", "differs", ""),
    ]
    frame = pd.DataFrame(cells, columns=["method", "verdict", "note"])
    frame = frame.assign(
        scenario="cai_mvn", estimand="x", measure="bias", published=0, value=1, z=9
    )
    frame.to_csv(folder / "comparison.csv")
    Path("docs").mkdir()
    Path("docs/performance.md").write_text("| `cai` | A run, R / simstudy | **97 times** (1 s) |")
    Path("README.md").write_text(f"Before\n{scoreboard.START}\nstale\n{scoreboard.END}\nAfter")
    scoreboard.write_scoreboard(Path("results"))
    readme = Path("README.md").read_text()
    assert "| 2 of 5 | 1 | 2 | independent in 1, calibrated in 1 | 97 |" in readme
    assert readme.startswith("Before\n") and readme.endswith("\nAfter") and "stale" not in readme
    assert "| All | 2 of 5 | 1 | 2 |" in Path("results/README.md").read_text()
