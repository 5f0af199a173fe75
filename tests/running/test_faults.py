import errno
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import frail
import pandas as pd
import pytest
from helpers import ROOT
from processes import FRAIL, FRAIL_FILE, alive, chunks, estimates, numbers_in, started, until

import simstudy
from simstudy.running import tasks, truths
from simstudy.running.tasks import Finished, Task
from simstudy.study.replication import Outcome

pytestmark = pytest.mark.usefixtures("no_figures")

STUDY = f"scenario={FRAIL}", "n_reps=12"


def arm(name):
    return f"arms.b.method={FRAIL_FILE}:{name}"


@pytest.fixture
def unlucky(cli):
    """The replications in which an arm misbehaves."""
    cli(*STUDY, arm("Raising"), "out=raising")
    reps = list(pd.read_csv("raising/failures.csv")["rep"])
    assert 2 <= len(reps) <= 4 and reps[0] > 1
    return reps


def same_as_undisturbed(cli, *study):
    cli(*study, "out=undisturbed")
    return estimates("o") == estimates("undisturbed")


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_keeps_all_that_is_finished(cli, unlucky, how, status):
    def stop():
        until(lambda: numbers_in("hung"))
        os.kill(os.getpid(), how)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=stop, daemon=True).start()
    study = *STUDY, arm("Hanging")
    try:
        said = cli(*study, "timeout=200", "out=o", status=status).err
    finally:
        signal.signal(signal.SIGINT, before)
    assert "To continue, run python -m simstudy scenario=" in said
    until(lambda: not any(map(alive, numbers_in("hung"))), 10)
    assert list(simstudy.load("o").timing["n_reps"]) == [unlucky[0], unlucky[0] - 1]
    Path("mended").touch()
    assert f"a: {unlucky[0]} stored replications reused" in cli(*study, "out=o").err
    assert same_as_undisturbed(cli, *study)


@pytest.mark.slow
def test_a_live_run_refuses_a_second_and_kill_9_leaves_no_worker_or_lock(cli):
    study = *STUDY, arm("Hanging")
    with started("simstudy", *study, "out=o") as run:
        until(lambda: numbers_in("hung"))
        assert "Another run is using out=o" in cli(*study, "out=o", status=2).err
        said = cli("report", "o")
        run.kill()
    assert "Partial" in said.err and "12 (partial)" in said.out
    assert "(partial)" in min(Path("o/tables").glob("*.md")).read_text()
    assert json.loads(Path("o/run.json").read_text())["partial"]
    until(lambda: not any(map(alive, numbers_in("hung"))), 10)
    Path("mended").touch()
    leftover = chunks("o")[0].with_name(".2-9.parquet.1.simstudy-tmp")
    leftover.write_bytes(b"PAR1")
    said = cli(*study, "out=o").err
    assert "stored replications reused" in said and "Partial" not in said
    assert same_as_undisturbed(cli, *study) and not leftover.exists()


@pytest.mark.slow
def test_random_kills_change_no_result():
    Path("pause").write_text("0.02")
    script = [sys.executable, ROOT / "scripts/kill_and_compare.py", f"scenario={FRAIL}", "n_jobs=2"]
    options = ["--kills=2", "--within=3", "--step=100", "--seed=5"]
    printed = subprocess.check_output([*script, *options], text=True)
    assert "killed 2 times" in printed and "identical" in printed


@pytest.mark.slow
def test_a_worker_that_dies_is_replaced(cli):
    said = cli(*STUDY, arm("KilledOnce"), "n_jobs=2", "out=o").err
    assert "signal 9" in said and "A new one tries again" in said
    assert same_as_undisturbed(cli, *STUDY, arm("KilledOnce"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "option", "stage", "error"),
    [
        ("Crashing", "n_jobs=2", "crash", "the process exited with status 3"),
        ("Hanging", "timeout=1", "timeout", "took longer than timeout=1 seconds"),
    ],
)
def test_a_crash_or_timeout_is_a_failure_until_retried(cli, unlucky, name, option, stage, error):
    study = *STUDY, arm(name)
    assert "retry_failed=true" in cli(*study, option, "out=o").err
    failures = pd.read_csv("o/failures.csv")[["rep", "method", "stage", "error"]]
    assert failures.to_numpy().tolist() == [[rep, "b", stage, error] for rep in unlucky]
    assert estimates("o") == estimates("raising")
    until(lambda: not any(map(alive, numbers_in("hung"))), 10)

    Path("mended").touch()
    Path("pause").write_text("0")
    cli(*study, "out=o")
    assert len(numbers_in("calls")) == 2  # Each arm's check.
    Path("calls").unlink()
    cli(*study, "retry_failed=true", "out=o")
    assert len(numbers_in("calls")) == len(unlucky) + 2 and pd.read_csv("o/failures.csv").empty
    assert same_as_undisturbed(cli, *study)


def test_a_failure_that_is_retried_and_fails_again_counts_once(cli, unlucky):
    cli(*STUDY, arm("Raising"), "retry_failed=true", "out=raising")
    assert list(pd.read_csv("raising/failures.csv")["rep"]) == unlucky


@pytest.mark.slow
@pytest.mark.parametrize("writes", [0, 1, 3, 5])
def test_a_full_disk_loses_only_what_could_not_be_written(cli, monkeypatch, writes):
    room = iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        said = cli(*STUDY, arm("Steady"), "out=o", status=2).err
    assert "No space left on device. What is stored is kept" in said
    kept = chunks("o")
    assert len(kept) == max(writes - 2, 0)  # After the true values and the manifest.
    cli(*STUDY, arm("Steady"), "out=o")
    assert set(kept) < set(chunks("o")) and same_as_undisturbed(cli, *STUDY, arm("Steady"))


def test_a_full_disk_inside_an_arm_is_not_stored_as_its_failure(cli):
    assert "out of disk space" in cli(*STUDY, arm("Overflowing"), "out=o", status=2).err
    Path("mended").touch()
    cli(*STUDY, arm("Overflowing"), "out=o")
    assert same_as_undisturbed(cli, *STUDY, arm("Overflowing"))


def flip_a_bit(content):
    return content[:200] + bytes([content[200] ^ 1]) + content[201:]


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda c: b"", lambda c: c[:-9], flip_a_bit])
def test_only_what_is_damaged_is_recomputed(cli, damage):
    cli(*STUDY, "out=o")
    whole, chunk = estimates("o"), chunks("o")[-1]
    first, last = map(int, chunk.name.split("-")[:2])
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert "Left out 1 damaged file" in cli("report", "o").err
    (file,) = Path("o").glob("store/*/estimands*")
    file.write_bytes(damage(file.read_bytes()))
    assert "true values" in cli("report", "o", status=2).err
    Path("pause").write_text("0")
    checked = len(chunks("o")) > 1
    assert "2 damaged files" in cli(*STUDY, "out=o").err
    assert len(numbers_in("calls")) == (last - first + 1) + checked and estimates("o") == whole


def test_a_task_that_runs_long_is_handed_back_in_part(cli, monkeypatch):
    monkeypatch.setattr(tasks, "TASK_SECONDS", 0)
    cli(*STUDY, arm("Steady"), "out=o")
    assert len(chunks("o")) == 24
    monkeypatch.setattr(tasks, "TASK_SECONDS", 2.5)
    assert same_as_undisturbed(cli, *STUDY, arm("Steady"))


@pytest.mark.parametrize("done", range(10))
def test_what_is_done_and_the_rest_make_up_the_task(done):
    finished = Finished(Task(0, (0, 2, 5), range(4, 7)), [Outcome()] * done)
    kept = [(rep, arm) for arm, reps, _ in finished.by_arm() for rep in reps]
    rest = [(rep, arm) for task in finished.rest() for rep in task.reps for arm in task.arms]
    assert sorted(kept) + rest == [(rep, arm) for rep in range(4, 7) for arm in (0, 2, 5)]


def test_stored_true_values_are_checked_only_for_a_while(monkeypatch):
    def estimands(design):
        with Path("asked").open("a") as asked:
            asked.write("1\n")
        return {"mean": 0.25}

    monkeypatch.setattr(truths, "CHECK_SECONDS", 0)
    for _ in range(2):
        results = simstudy.run(
            replace(frail.study, estimands=estimands), grid={"sd": [1, 2, 3]}, n_reps=1
        )
    assert results.truths == [{"mean": 0.25}] * 3 and len(numbers_in("asked")) == 3 + 1
