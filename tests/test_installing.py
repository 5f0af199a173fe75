"""What the project says about installing it."""

import re
import tomllib

from helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_nothing_says_to_install_the_name_simstudy():
    """On PyPI that name is not this project's."""
    folders = ("simstudy", "methods", "scenarios", "conf", "docs", "scripts", "examples")
    files = [*ROOT.glob("*.md"), *(file for name in folders for file in (ROOT / name).rglob("*"))]
    texts = {
        file: file.read_bytes()
        for file in files
        if file.suffix in ("", ".py", ".md", ".yaml") and file.is_file()
    }
    advice = rb"""simstudy\[|pip install (-\S+ )*['"]?simstudy"""
    assert len(texts) > 100
    assert [file for file, text in texts.items() if re.search(advice, text)] == []


def test_the_released_extras_remain():
    assert {"cluster", "dev", "files"} <= PROJECT["optional-dependencies"].keys()


def test_every_dependency_has_a_lower_bound():
    needed = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    assert [text for text in needed if not re.match(r"[\w.-]+>=[\d.]+", text)] == []
