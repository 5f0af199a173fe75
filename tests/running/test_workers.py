"""What an imputer may do in a worker, and the machine's faults around a run."""

import errno
import fcntl
import ntpath
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import estimates_only
from processes import FRAIL, chunks, estimates

from simstudy.base.files import relative_path

pytestmark = pytest.mark.usefixtures("no_figures")

POOLED = """
import multiprocessing, os

def square(x):
    return x * x

def pooled(data, rng, how):
    with multiprocessing.get_context(how).Pool(1) as pool:
        return data.fillna(pool.apply(square, [3]))

def wandering(data, rng):
    os.chdir("elsewhere")
    return data.fillna(9)

def nine(data, rng):
    return data.fillna(9)
"""
SCRIPT = f"""
if __name__ == "__main__":
    from helpers import estimates_only

    arms = {{how: {{"method": pooled, "how": how}} for how in ("fork", "spawn")}}
    results = estimates_only({FRAIL!r}, arms=arms, m=1, n_reps=1, timeout=200)
    assert results.failures.empty, results.failures.error.tolist()
"""


def same_as_nine(arms, **settings):
    Path("pooled.py").write_text(POOLED)
    Path("elsewhere").mkdir()
    arms = arms | {"nine": "pooled.py:nine"}
    results = estimates_only(FRAIL, arms=arms, methods=list(arms), m=1, out="o", **settings)
    assert results.failures.empty, results.failures.error.tolist()
    return (results.estimates.groupby("rep").estimate.nunique() == 1).all()


def test_an_imputer_may_change_directory(tmp_path):
    assert same_as_nine({"wandering": "pooled.py:wandering"}, n_reps=3)
    assert Path.cwd() == tmp_path and not any(Path("elsewhere").iterdir())


@pytest.mark.slow
def test_an_imputer_from_a_file_may_use_multiprocessing_in_a_worker():
    arms = {how: {"method": "pooled.py:pooled", "how": how} for how in ("fork", "spawn")}
    assert same_as_nine(arms, n_reps=1, timeout=200)


@pytest.mark.slow
def test_and_so_may_one_from_a_script():
    Path("script.py").write_text(POOLED + SCRIPT)
    path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "script.py"], env=os.environ | path, check=True)


@pytest.mark.slow
def test_importing_does_not_count_towards_the_time_limit():
    Path("slow_to_import.py").write_text("import time\ntime.sleep(2)\n")
    Path("importing.py").write_text(
        "def f(data, rng):\n    import slow_to_import\n    return data.fillna(0)\n"
    )
    assert estimates_only(FRAIL, methods=["importing.py:f"], n_reps=1, timeout=1).failures.empty


def test_the_advice_for_a_damaged_manifest_keeps_every_chunk(cli):
    study = f"scenario={FRAIL}", "n_reps=3", "out=o"
    cli(*study)
    stored, first, manifest = chunks("o"), estimates("o"), Path("o/store/manifest.json")
    manifest.write_bytes(manifest.read_bytes()[:50])
    assert "Move it away" in cli(*study, status=2).err
    manifest.rename("damaged.json")
    cli(*study)
    assert chunks("o") == stored and estimates("o") == first


def test_a_file_system_without_locks_is_named(cli, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", flock)
    assert "an out on a local disk" in cli(f"scenario={FRAIL}", "out=o", status=2).err


def test_a_folder_on_another_drive_is_given_in_full(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", ntpath.relpath)
    assert relative_path("C:\\study", "D:\\out") == "C:\\study"
    assert relative_path("C:\\study", "C:\\study\\out") == ".."
