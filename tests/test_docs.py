"""The manual's examples run, and print what it shows. CONTRIBUTING.md has the conventions."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import ROOT, needs_r
from shown import agree, excerpt

import simstudy

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "results/README.md"]
SMALL = ["n_reps=1", "m=2"]
EXAMPLE = re.compile(
    r"^```(?P<language>sh|bash|python|yaml)\n(?P<code>.*?)^```\n"
    r"(?:(?:(?!```).)*```output\n(?P<shown>.*?)^```)?",
    re.M | re.S,
)


def blocks(page):
    return list(EXAMPLE.finditer(page.read_text("utf-8")))


def translated(page, package, side):
    """The calls on one side of the tables that are headed "In mice | In simstudy", or the like."""
    header = rf"^\| In {package} \| In simstudy \|\n.*\n((?:\|.*\n)+)"
    rows = "".join(re.findall(header, page.read_text("utf-8"), re.M)).splitlines()
    calls = (re.match("`(.*?)`", row[2:].split(" | ")[side]) for row in rows)
    return [call[1].replace(r"\|", "|") for call in calls if call]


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


def run(cli, line, whole):
    """What a command prints. Unless it is to run `whole`, it is cut down to a moment's work."""
    program, *arguments = shlex.split(line, comments=True)
    if program not in ("simstudy", "scripts/run"):
        assert program == "pip" or (ROOT / program).is_file()
        return ""
    if any(argument.startswith("scenario=") for argument in arguments):
        arguments += ["n_jobs=1"] + (SMALL + ["n_reps=3"] * ("shard=" in line)) * (not whole)
    elif arguments[0] == "check":
        arguments += ["--n-jobs=1"] + ["--n-reps=100"] * (not whole)
    printed = cli(*arguments, status=int("# exits with 1" in line)).out
    assert printed
    return printed


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_examples(page, cli, request, capsys, monkeypatch, small_card):
    if page.name not in ("README.md", "austin.md"):
        request.getfixturevalue("no_figures")
    shutil.copytree(ROOT / "docs/data", "docs/data")
    monkeypatch.setenv("COLUMNS", "100")
    namespace, outdated = {}, {}
    for block in blocks(page):
        language, code, shown = block.groups()
        capsys.readouterr()
        if file := re.match(r"# (\S+\.(py|yaml))\n", code):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(code)
            continue
        if language == "python":
            exec(code, namespace)
            printed = capsys.readouterr().out
        else:
            printed = "".join(run(cli, line, shown is not None) for line in commands(code))
        if shown is not None and not agree(shown, current := excerpt(shown, printed)):
            outdated[block.span("shown")] = current
    for call in translated(page, r"\w+", side=1):
        eval(call, namespace)
    if outdated and os.environ.get("UPDATE_DOCS"):
        text = page.read_text("utf-8")
        for (start, end), current in reversed(outdated.items()):
            text = text[:start] + current + text[end:]
        page.write_text(text, "utf-8")
    else:
        assert not outdated, "It now prints this (see UPDATE_DOCS):\n" + "".join(outdated.values())
    assert all(simstudy.load(store.parent).failures.empty for store in Path().rglob("store"))


@pytest.mark.slow
@needs_r
def test_the_calls_of_mice_run():
    page = ROOT / "docs/from-r.md"
    start = re.search(r"^```r\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)[1]
    calls = translated(page, "mice", side=0)
    assert len(calls) > 20
    Path("calls.R").write_text("\n".join([start, *calls]))
    subprocess.run([os.environ.get("RSCRIPT") or "Rscript", "calls.R"], check=True)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("a b\nx 1.50 0.01\ny 20 3\n", True),
        ("a b\nx 1.52 0.00\n...\n", True),
        ("...\ny 20 3\n", True),
        ("a b\nx 1.50 0.01\n", False),
        ("a b\nx 1.60 0.01\n...\n", False),
        ("a b\nx -1.50 0.01\n...\n", False),
        ("...\ny 20 4\n", False),
        ("...\nz 20 3\n", False),
        ("", False),
    ],
)
def test_a_shown_output_may_differ_only_in_its_last_digits(shown, agrees):
    assert agree(shown, excerpt(shown, "   a     b\nx  1.50  0.01\ny  20    3\n")) == agrees


def test_the_site_has_every_page_and_public_name():
    nav = str(yaml.safe_load((ROOT / "mkdocs.yml").read_text("utf-8"))["nav"])
    assert [page for page in PAGES if f"'{page.relative_to(ROOT).as_posix()}'" not in nav] == []
    listed = re.findall(r"^::: simstudy\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(simstudy.__all__)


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
