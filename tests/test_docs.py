"""The manual's examples run. Studies are cut down to a moment's work."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT

import simstudy

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "results/README.md"]
SMALL = ["n_reps=1", "m=2", "n_jobs=1"]


def blocks(page):
    return re.findall(r"^```(sh|python|yaml)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples(page, cli):
    shutil.copytree(ROOT / "docs/data", "docs/data")
    namespace = {}
    for language, text in blocks(page):
        if file := re.match(r"# (\S+\.(py|yaml))\n", text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text)
        elif language == "python":
            exec(text, namespace)
        else:
            for program, *arguments in map(shlex.split, text.replace("\\\n", "").splitlines()):
                if program in ("simstudy", "scripts/run"):
                    is_study = any(argument.startswith("scenario=") for argument in arguments)
                    assert cli(*arguments, *SMALL * is_study).out
                else:
                    assert program == "pip" or (ROOT / program).is_file()
    assert all(simstudy.load(store.parent).failures.empty for store in Path().rglob("store"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
