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
