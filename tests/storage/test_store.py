import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import toy
from helpers import TOY, TOY_FILE
from pandas.testing import assert_frame_equal

import simstudy
from simstudy.base.sources import source_digest

STUDY = f"scenario={TOY}", "out=o"


def chunks():
    return {path: path.stat().st_mtime_ns for path in Path("o/store").glob("*/*/*.parquet")}


def computed(before):
    """The number of replications in the new chunks. None of the old ones may have changed."""
    assert before.items() <= chunks().items()
    spans = (map(int, path.stem.split("-")[:2]) for path in chunks().keys() - before.keys())
    return sum(last - first + 1 for first, last in spans)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "expected", "reason"),
    [
        ([], 0, None),
        (
            ["n_reps=3", "reference=pmm", "n_jobs=2", "grid.slope=[0.0]", "arms.pmm.matching=1"],
            0,
            None,
        ),
        (["n_reps=8"], 2 * 4 * 2, None),
        (["methods=[pmm,cmi,norm]"], 4 * 6, None),
        (["grid.slope=[1,0.5]"], 2 * 2 * 6, None),
        (["arms.pmm.donors=4"], 4 * 6, "pmm, as this changed: settings."),
        (["seed=5"], 2 * 4 * 6, "norm, as this changed: seed."),
        (["params.n=50", "m=2"], 2 * 4 * 6, "as this changed: params, m."),
    ],
)
def test_only_what_is_absent_is_computed(cli, overrides, expected, reason):
    cli(*STUDY)
    before, first = chunks(), Path("o/estimates.parquet").read_bytes()
    said = cli(*STUDY, *overrides).err
    assert computed(before) == expected
    assert reason in said if reason else "Recomputing" not in said
    before = chunks()
    cli(*STUDY)
    assert computed(before) == 0 and Path("o/estimates.parquet").read_bytes() == first


@pytest.mark.slow
def test_a_lost_or_doubled_chunk_changes_nothing(cli):
    cli(*STUDY)
    first = Path("o/estimates.parquet").read_bytes()
    min(chunks()).unlink()
    assert "Partial" in cli("report", "o").err
    cli(f"scenario={TOY}", "out=other", "n_reps=4")
    cli(*STUDY)
    shutil.copytree(
        "other/store", "o/store", dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.json")
    )
    cli("report", "o")
    assert Path("o/estimates.parquet").read_bytes() == first


@pytest.mark.slow
def test_editing_a_method_or_its_helper_recomputes_that_arm_alone(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = (
        "import my_helper\ndef mine(data, rng):\n    return data.fillna(my_helper.VALUE + {}\n)"
    )
    results = []
    for own, helper, expected in [
        ("0", "0", 48),
        ("0  # why", "0", 0),
        ("1", "0", 24),
        ("1", "10", 24),
    ]:
        Path("my_method.py").write_text(source.format(own))
        Path("my_helper.py").write_text(f"VALUE = {helper}\n")
        before = chunks()
        cli(*STUDY, "methods=[norm,my_method.py:mine]")
        assert computed(before) == expected
        results.append(simstudy.load("o").estimates["estimate"].sum())
    assert len(set(results)) == 3


def test_captured_values_and_data_files_are_part_of_the_key():
    def filling(value):
        return lambda data, rng: data.fillna(value)

    def new_work(value, content):
        Path("data.txt").write_text(content)
        before = chunks()
        simstudy.run(replace(toy.toy, data=[Path("data.txt")]), methods=[filling(value)], out="o")
        return computed(before)

    assert [new_work(0, "a"), new_work(0, "a"), new_work(1, "a"), new_work(1, "b")] == [
        24,
        0,
        24,
        24,
    ]


def test_the_source_hash_follows_imports_and_ignores_prose():
    Path("pack").mkdir()
    Path("pack/__init__.py").touch()
    Path("pack/a.py").write_text("def f():\n    from . import b\n")
    digests = []
    for b, c in [("x = 1", ""), ('"""Words."""\nx = (1)  # More.', "y = 2"), ("x = 2", "y = 2")]:
        Path("pack/b.py").write_text(b)
        Path("pack/c.py").write_text(c)
        digests.append(source_digest(Path("pack/a.py")))
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.slow
def test_report_rebuilds_the_latest_or_an_earlier_request(cli):
    def top():
        return {p: p.read_bytes() for p in Path("o").rglob("*.*") if "store" not in p.parts}

    cli("scenario=robbins_mcar", "out=o", "n_reps=2", "m=2", "params.n=300", "n_jobs=1")
    first = top()
    cli(*STUDY)
    second, before = top(), chunks()
    assert Path("o/figures/figure_1.pdf") in first.keys() - second.keys()
    assert "Run 1 of 2" in cli("report", "o", "--run", "1").out
    assert top() == first
    for path in first:
        path.unlink()
    cli("report", "o")
    assert top() == second and computed(before) == 0
    assert "runs are 1 to 2" in cli("report", "o", "--run", "3", status=2).err
    assert simstudy.load("o", run=1).request.scenario == "robbins_mcar"


def test_a_moved_store_loads_whole_without_its_scenario(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for file in (TOY_FILE, TOY_FILE.with_name("toy_published.csv")):
        shutil.copy(file, file.name.replace("toy.py", "gone.py"))
    results = simstudy.run("gone.py:toy", out="o")
    estimates, summary = results.estimates, results.summary
    Path("gone.py").unlink()
    Path("o").rename("moved")
    assert_frame_equal(simstudy.load("moved").estimates, estimates)
    assert_frame_equal(simstudy.load("moved").summary, summary)
    assert "left out" in cli("report", "moved").err


def test_a_newer_or_damaged_store_is_refused(cli):
    cli(*STUDY)
    assert {path.suffix for path in Path("o/store").rglob("*.*")} == {".json", ".parquet"}
    min(chunks()).write_bytes(b"PAR1")
    assert str(min(chunks())) in cli("report", "o").err
    manifest = Path("o/store/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    assert "Upgrade" in cli(*STUDY, status=2).err
    manifest.write_text("{")
    assert "damaged" in cli("report", "o", status=2).err
