"""The manual's examples run. Studies are cut down to a moment's work."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT

import simstudy

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "results/README.md"]
SMALL = ["n_reps=1", "m=2", "n_jobs=1"]


def blocks(page):
    return re.findall(r"^```(sh|bash|python|yaml)\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(text):
    """A batch script's are repeated for each job of its array."""
    lines = [line for line in text.replace("\\\n", "").splitlines() if line[0] != "#"]
    if not (array := re.search(r"--array=1-(\d+)", text)):
        return lines
    script = text.replace("simstudy ", "echo simstudy ")
    jobs = (
        {"SLURM_ARRAY_TASK_ID": str(i + 1), "SLURM_CPUS_PER_TASK": "1"}
        for i in range(int(array[1]))
    )
    return [
        subprocess.check_output(["/bin/bash", "-c", script], env=job, text=True) for job in jobs
    ]


def run(cli, line):
    program, *arguments = shlex.split(line, comments=True)
    if program not in ("simstudy", "scripts/run"):
        assert program == "pip" or (ROOT / program).is_file()
        return
    if any(argument.startswith("scenario=") for argument in arguments):
        arguments += SMALL + ["n_reps=3"] * ("shard=" in line)
    elif arguments[0] == "check":
        arguments += ["--n-reps=100", "--n-jobs=1"]
    assert cli(*arguments, status=int("# exits with 1" in line)).out


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_examples(page, cli, request):
    if page.name not in ("README.md", "austin.md", "vanbuuren.md"):
        request.getfixturevalue("no_figures")
    shutil.copytree(ROOT / "docs/data", "docs/data")
    namespace = {}
    for language, text in blocks(page):
        if file := re.match(r"# (\S+\.(py|yaml))\n", text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text)
        elif language == "python":
            exec(text, namespace)
        else:
            for line in commands(text):
                run(cli, line)
    assert all(simstudy.load(store.parent).failures.empty for store in Path().rglob("store"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("method", "estimates", "errors"),
    [
        ("norm", [-66.82, 1.813, -3.167], [23.41, 0.247, 0.676]),
        ("pmm", [-68.75, 1.805, -2.976], [27.67, 0.295, 0.673]),
    ],
)
def test_the_tutorial_is_within_a_standard_error_of_the_workshop(method, estimates, errors):
    air = pd.read_csv(ROOT / "docs/data/airquality.csv")
    pooled = simstudy.impute(air, method, m=50, seed=1).fit("Ozone ~ Temp + Wind").pool()
    assert ((pooled["estimate"] - estimates).abs() < errors).all()
    assert list(pooled["se"]) == pytest.approx(errors, rel=0.25)


def test_generated_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from method_table import generated
    from scoreboard import scoreboard

    pages = generated() | {ROOT / "results/README.md": scoreboard(ROOT / "results")}
    assert [path.name for path, text in pages.items() if path.read_text("utf-8") != text] == []
