from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings

from simstudy.cli.main import main
from simstudy.running.execute import execute

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _work_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process, and checks its exit status.

    With n_jobs=1 the replications run here too, which saves starting a worker.
    """
    monkeypatch.setattr("simstudy.cli.study.execute", lambda plan, isolated: execute(plan))

    def run(*arguments, status=0):
        capsys.readouterr()
        returned = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert returned == status, captured.err
        return SimpleNamespace(out=captured.out, err=captured.err)

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than a small study, so tests of other things do without."""
    monkeypatch.setattr("simstudy.reporting.outputs.all_figures", lambda results: {})


@pytest.fixture(autouse=True)
def _no_standard_plots(request, monkeypatch):
    """They take longer than a small study, so only the tests of the report draw them."""
    if request.path.parent.name != "reporting" and request.path.name != "test_released.py":
        monkeypatch.setattr("simstudy.reporting.outputs.standard_plots", lambda results: {})


@pytest.fixture
def small_card(monkeypatch):
    """A scorecard has one small study of each part and two baselines, and runs in this process.

    Given a time limit or two jobs, it has workers as usual.
    """
    from simstudy.checking.card.selection import select

    def small(size):
        whole = select(size)
        first, *_, real, cost = select("quick").studies
        studies = [
            replace(first, n_reps=20, grid=first.grid | {"kind": ["continuous", "binary"]}),
            replace(real, n_reps=2, grid=real.grid | {"data": ["wine", "anes96"]}),
            replace(cost, n_reps=2, grid=cost.grid | {"n": [100, 200]}),
        ]
        return replace(whole, baselines=["chained", "complete_case"], studies=studies, timeout=None)

    monkeypatch.setattr("simstudy.checking.card.api.select", small)
    monkeypatch.setattr("simstudy.checking.card.api.cpu_count", lambda: 1)
    monkeypatch.setattr(
        "simstudy.checking.card.running.execute", lambda plan, _, rest: execute(plan, False, rest)
    )
