"""Edits to a study: a real one gives what a fresh folder gives, and a cosmetic one costs nothing.

Each case edits a copy of one project whose results are stored, and loads it as a new process would.
"""

import shutil
import sys
from contextlib import chdir
from dataclasses import replace
from functools import cache
from importlib import import_module, invalidate_caches
from pathlib import Path

import frail
import pytest
from processes import chunks

import simstudy
from simstudy.base.references import load_file
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan
from simstudy.running.execute import execute
from simstudy.storage.merging import merge

MAIN = '''
import functools, os, threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import norm

import e_helper, e_library, e_pack.inner
import simstudy
from simstudy.data.table import Column, Table

e_helper.SET = 1
DATA = Path(__file__).parent / "data"
GLOBAL, ARRAY, ORDER, LOCK = 1, np.array([1.0, 2.0]), {"a": 1, "b": 2}, threading.Lock()
UNUSED = 1


def number(name):
    return float((DATA / name).read_text())


def scaled(factor):
    return lambda: factor


@functools.cache
def cached():
    return 1 + 0


def rare(x):
    try:
        x = x + 0
    except TypeError:
        pass
    return 1 if x > 99 else 0


class Base:
    def inherited(self):
        return 1 * 1


class Model(Base):
    constant = 1

    @property
    def shown(self):
        return 1 ** 1

    @staticmethod
    def static():
        return 1 // 1

    def predict(self):
        """The model's words."""
        return self.constant + self.shown + self.static() + self.inherited()


@dataclass
class Imputer:
    """The imputer's words."""

    parts: dict
    files = [DATA / "declared"]

    def __call__(self, data, rng, default=1):
        from e_late import late

        total: float = sum(part() for part in self.parts.values()) + default + late()
        total += GLOBAL + ARRAY[0] + next(iter(ORDER.values())) + cached() + rare(total)
        total += e_helper.SET + e_helper.helped() + e_pack.inner.deep() + e_library.value()
        total += number("read") + number("declared") + float(os.environ["E_SHIFT"])
        if data["y"].abs().max() > 20:
            total += number("in_one_cell")
        if data["x"][0] > 1 and number("fails"):
            raise RuntimeError("x is large")
        return data.fillna(total + rng.normal() + norm.ppf(0.5) * bool(LOCK))


arm = Imputer({"model": Model().predict, "closure": scaled(1), "part": functools.partial(abs, 1)})


def generate(design, rng):
    first, _ = design.beta.values()
    shift = first + number("generated") + 0.0
    return Table((Column("x"), Column("y")), rng.normal(size=(20, 2)) * [1, design.sd] + [0, shift])


def ampute(design, table, rng):
    return np.arange(40).reshape(20, 2) % 10 == 9


def analyse(design, completed, record):
    y = np.array([values[:, [1]] for values in completed])
    return y.mean(axis=1), y.var(axis=1, ddof=1) / 20, 19


study = simstudy.Scenario(
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=lambda design: {"mean": 2.0 * number("truth")},
    notes=lambda results: ["A note."],
)
settings = {"params": {"beta": {"a": 0, "b": 1}, "other": 1}, "grid": {"sd": [1, 50]}, "seed": 3}
'''
NUMBERS = "read", "declared", "in_one_cell", "fails", "generated", "truth"
FILES = {
    "main.py": MAIN,
    "e_helper.py": "SET, OWN = 0, 1\ndef helped():\n    return OWN * 1\n"
    "def other():\n    return 1\n",
    "e_late.py": "def late():\n    return 1\n",
    "e_pack/__init__.py": "",
    "e_pack/inner.py": "def deep():\n    return 1\n",
    "target/e_library.py": "import time\n__version__ = '1'\nT = time.time()\n"
    "def value():\n    return 1 + 0 * T\n",
    "target/e_library-1.dist-info/RECORD": "e_library.py,,\n",
    **{f"data/{name}": "1" for name in NUMBERS},
}

IN_THE_KEY = {
    "a method": ("main.py", "total + rng.normal()", "total - rng.normal()"),
    "a default argument": ("main.py", "default=1", "default=2"),
    "a global": ("main.py", "LOCK = 1,", "LOCK = 2,"),
    "an array": ("main.py", "[1.0, 2.0]", "[3.0, 2.0]"),
    "a closure": ("main.py", "scaled(1)", "scaled(2)"),
    "a partial's argument": ("main.py", "abs, 1", "abs, 2"),
    "a cached function": ("main.py", "return 1 + 0", "return 2"),
    "a method of an object inside": ("main.py", "return self.constant", "return -self.constant"),
    "an inherited method": ("main.py", "1 * 1", "2"),
    "a class attribute": ("main.py", "constant = 1", "constant = 2"),
    "a property": ("main.py", "1 ** 1", "2"),
    "a static method": ("main.py", "1 // 1", "2"),
    "an attribute set on a module": ("main.py", "SET = 1", "SET = 2"),
    "a helper's function": ("e_helper.py", "OWN * 1", "OWN * 2"),
    "a helper's global": ("e_helper.py", "0, 1", "0, 2"),
    "a submodule": ("e_pack/inner.py", "1", "2"),
    "an import inside a function": ("e_late.py", "1", "2"),
    "a declared file": ("data/declared", "1", "2"),
    "the generator": ("main.py", '") + 0.0', '") + 1.0'),
    "the amputation": ("main.py", "== 9", "== 7"),
    "the analysis": ("main.py", "20, 19", "20, 9"),
    "the true value": ("main.py", "2.0 * number", "3.0 * number"),
}
BY_THE_CHECK = {
    "a file that is read": ("data/read", "1", "2"),
    "a small change in a file": ("data/read", "1", "1.00001"),
    "a file read in one cell": ("data/in_one_cell", "1", "2"),
    "the cause of a failure": ("data/fails", "1", "0"),
    "a file of the generator": ("data/generated", "1", "2"),
    "a file of the true value": ("data/truth", "1", "2"),
    "a file that turns unreadable": ("data/read", "1", "one"),
    "a library under one version": ("target/e_library.py", "return 1", "return 2"),
    "the environment": ("main.py", "UNUSED = 1", "os.environ['E_SHIFT'] = '1'"),
    "the order of a global mapping": ("main.py", '"a": 1, "b": 2', '"b": 2, "a": 1'),
    "the order of a mapping in params": ("main.py", '"a": 0, "b": 1', '"b": 1, "a": 0'),
}
COSMETIC = {
    "moving the project": ("main.py", "", ""),
    "a comment and blank lines": ("main.py", "def number", "# Why.\n\n\ndef number"),
    "a method's docstring": ("main.py", "The model's words.", "Others."),
    "a class's docstring": ("main.py", '"""The imputer\'s words."""', ""),
    "a new docstring": ("main.py", "def rare(x):", "def rare(x):\n    '''Words.'''"),
    "an annotation": ("main.py", "def number(name):", "def number(name: str) -> float:"),
    "line breaks": ("main.py", "try:\n        x = x + 0", "try: x = (x\n +\n 0)"),
    "a local name": ("main.py", "total", "fill"),
    "an unused global": ("main.py", "UNUSED = 1", "UNUSED = 2"),
    "an unused import": ("main.py", "import functools,", "import json, functools,"),
    "a new function": ("main.py", "def number", "def new(): pass\ndef number"),
    "a note": ("main.py", "A note.", "Another."),
    "the order of params": (
        "main.py",
        '"beta": {"a": 0, "b": 1}, "other": 1',
        '"other": 1, "beta": {"a": 0, "b": 1}',
    ),
    "an unused function of a helper": ("e_helper.py", "return 1\n", "return 2\n"),
    "the docstring of a later import": ("e_late.py", "def late", "'''Words.'''\ndef late"),
    "rounding": ("data/read", "1", "1.000000000001"),
}


@pytest.fixture(autouse=True)
def _own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("E_SHIFT", "0")


@cache
def defaults():
    return find_scenario(replace(frail.study, config={"grid": {"sd": [1]}, "m": 2, "n_jobs": 1}))


def loaded():
    """The project in the working folder, as a new process has it."""
    for name, module in list(sys.modules.items()):
        if name.startswith("e_") or "e_helper" in getattr(module, "__dict__", ()):
            del sys.modules[name]
    sys.path[:0] = [str(Path.cwd()), str(Path.cwd() / "target")]
    invalidate_caches()
    main = load_file("main.py")
    return main.study, main.arm, main.settings


def planned(out="o", project=None, **more):
    study, arm, settings = project or loaded()
    config = defaults().config | settings
    config["params"] = defaults().config["params"] | settings["params"]
    source = replace(defaults(), scenario=study, config=config)
    return source, {"methods": [arm], "n_reps": 6, "out": out} | more, ""


def run(*arguments, **more):
    return execute(make_plan(*planned(*arguments, **more)))


def outcome(results):
    return results.estimates.to_dict("list"), results.failures[["sd", "rep"]].to_dict("list")


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return tmp_path_factory.mktemp("project"), []


@pytest.fixture
def before(original):
    """The results that are stored in a copy of the project."""
    folder, first = original
    if not first:
        with chdir(folder):
            for name, text in FILES.items():
                Path(name).parent.mkdir(parents=True, exist_ok=True)
                Path(name).write_text(text)
            results = run()
            assert 0 < len(results.failures) < 6
            first.append(outcome(results))
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return first[0]


@pytest.mark.slow
@pytest.mark.parametrize("what", IN_THE_KEY | BY_THE_CHECK)
def test_a_real_change_gives_what_a_fresh_folder_gives(before, capsys, what):
    edit(*(IN_THE_KEY | BY_THE_CHECK)[what])
    capsys.readouterr()
    second = outcome(run())
    assert ("as this changed" in capsys.readouterr().err) == (what in IN_THE_KEY)
    assert before != second == outcome(run("fresh"))


@pytest.mark.slow
@pytest.mark.parametrize("what", COSMETIC)
def test_a_cosmetic_change_recomputes_nothing(before, what):
    stored = chunks("o")
    edit(*COSMETIC[what])
    assert outcome(run()) == before and chunks("o") == stored


@pytest.mark.parametrize(
    "change",
    [
        ("1 if x > 99", "2 if x > 99"),
        ("try:\n        x = x + 0", "x = x + 0\n    try:\n        pass"),
    ],
)
def test_code_that_no_stored_replication_reaches_is_in_the_key(before, capsys, change):
    edit("main.py", *change)
    run()
    assert "as this changed: method code." in capsys.readouterr().err


@pytest.mark.parametrize("file", ["data/read", "data/truth"])
def test_both_editions_are_found_again_even_without_the_manifest(before, file):
    edit(file, "1", "2")
    second, stored = outcome(run()), chunks("o")
    assert outcome(run()) == second
    edit(file, "2", "1")
    assert outcome(run()) == before
    Path("o/store/manifest.json").unlink()
    edit(file, "1", "2")
    assert outcome(run()) == second and chunks("o") == stored


def test_results_are_checked_before_others_join_them(before):
    edit("data/read", "1", "2")
    assert outcome(run(n_reps=8, shard="4/4")) == outcome(run("fresh", n_reps=8, shard="4/4"))
    assert outcome(run(n_reps=8)) == outcome(run("fresh", n_reps=8))


def test_a_cheap_arm_is_checked_on_more_replications(before, monkeypatch):
    monkeypatch.setattr("simstudy.running.rechecking.ONE_IN", 1)
    edit("main.py", 'data["y"].abs().max() > 20', 'data["x"][0] == X')
    edit("main.py", "UNUSED = 1", "X = None")
    rep = before[0]["rep"][4]  # A success that a check of one replication would not pick.
    x = make_plan(*planned()).samplings[0].complete_data(rep).values[0, 0]
    edit("main.py", "X = None", f"X = {float(x)}")
    first = outcome(run())
    edit("data/in_one_cell", "1", "2")
    assert first != outcome(run()) == outcome(run("fresh"))


def test_a_module_counts_as_it_is_loaded(before):
    project = loaded()
    edit("e_helper.py", "OWN * 1", "OWN * 2")
    assert outcome(run(project=project)) == before != outcome(run())


def test_loading_a_file_keeps_what_the_caller_set_in_its_helpers(before):
    loaded()
    sys.modules["e_helper"].OWN = 5
    edit("main.py", "UNUSED = 1", "UNUSED = 2")
    assert load_file("main.py").e_helper.helped() == 5
    edit("e_helper.py", "OWN * 1", "OWN * 2")
    assert load_file("main.py").e_helper.helped() == 2


def test_what_code_does_to_its_own_variables_changes_no_key(before):
    edit("main.py", "def rare(x):", "SEEN = []\ndef rare(x):\n    SEEN.append(x)")
    project = loaded()
    first, second = (run(project=project).request.arms for _ in range(2))
    assert first == second


def test_an_arm_that_is_not_repeatable_is_reused_with_a_warning(before, capsys):
    edit("main.py", "rng.normal() + norm", "np.random.default_rng().random() + norm")
    first = outcome(run())
    assert outcome(run()) == first and "not repeatable" in capsys.readouterr().err
    edit("data/generated", "1", "500")
    assert outcome(run()) != first


def test_another_cpu_may_round_otherwise(before, monkeypatch):
    versions = run().request.versions | {"machine": "another"}
    monkeypatch.setattr("simstudy.study.request.versions_here", lambda: versions)
    edit("data/read", "1", "1.00001")
    assert outcome(run()) == before


@pytest.mark.slow
def test_merging_goes_by_results(before, cli, no_figures):
    def merged(*parts):
        notices = merge(list(map(Path, parts)), Path("o")).notices
        return outcome(simstudy.load("o")), notices

    run("one", shard="1/2")
    edit("data/read", "1", "2")
    run("two", shard="2/2")
    assert "gave other numbers in one than in two" in merged("one", "two")[1][0]
    run("one", shard="1/2")
    assert merged("one", "two") == (outcome(run("fresh")), [])
    for file, named in (("data/generated", "numbers that Imputer gives"), ("data/truth", "true")):
        edit(file, "1", "500")
        run("two", shard="2/2")
        assert f"differ in: the {named}" in cli("merge", "one", "two", "--out", "x", status=2).err


@pytest.mark.slow
def test_workers_have_the_callers_modules(before):
    edit("main.py", ", threading.Lock()", ", 1")
    project = loaded()
    import_module("e_late").late = lambda: 5
    edit("e_helper.py", "OWN * 1", "OWN * 2")
    here = outcome(run("here", project))
    assert before != here == outcome(run("there", project, timeout=100))
