"""Clusters of the tests' own, on free ports of 127.0.0.1."""

import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from distributed import Client
from processes import FRAIL, FRAIL_FILE, alive, chunks, estimates, numbers_in, started, until

pytestmark = pytest.mark.usefixtures("no_figures")

LOOPBACK = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
OWN = """
import os, time
from dataclasses import replace
from pathlib import Path
import frail_helper

DATA = Path(__file__).with_name("shift.txt")

def generate(design, rng):
    table = frail_helper.generate(design, rng)
    return type(table)(table.columns, table.values + float(DATA.read_text()))

def mine(data, rng):
    if log := os.environ.get("CALLS"):
        with open(log, "a") as calls:
            calls.write(f"{os.getpid()}\\n")
        time.sleep(0.02)
    return data.fillna(rng.normal())

study = replace(frail_helper.study, generate=generate, data=[DATA])
"""


@pytest.mark.slow
def test_local_scheduler_and_shards_give_one_file(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("own").mkdir()
    Path("own/mine.py").write_text(OWN)
    Path("own/shift.txt").write_text("0.25")
    shutil.copy(FRAIL_FILE, "own/frail_helper.py")
    study = (
        "scenario=own/mine.py:study",
        "methods=[a,own/mine.py:mine]",
        "grid.sd=[1,2]",
        "n_reps=50",
    )
    cli(*study, "out=local")
    for i in (1, 2, 3):
        cli(*study, f"shard={i}/3", f"out=part{i}")
    cli("merge", "part2", "part3", "part1", "--out", "merged")

    with ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        file = Path("scheduler.json")
        options = "--port=0", f"--scheduler-file={file}", *LOOPBACK
        scheduler = stack.enter_context(started("distributed.cli.dask_scheduler", *options))
        until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        client = stack.enter_context(Client(address, set_as_default=False))
        remote = "backend=dask", f"dask.address={address}"

        def start_workers_and_kill_one():
            """They join once the job is sent and the user's files are gone."""
            until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
            Path("own").rename("hidden")
            workers = []
            for name in ("first", "second"):
                monkeypatch.setenv("CALLS", str(tmp_path / name))
                options = address, "--no-nanny", "--nthreads=1", "--local-directory=.", *LOOPBACK
                workers.append(
                    stack.enter_context(started("distributed.cli.dask_worker", *options))
                )
            until(lambda: len(numbers_in("first")) > 4 and numbers_in("second"))
            workers[0].kill()
            return len(numbers_in("first") + numbers_in("second"))

        killing = thread.submit(start_workers_and_kill_one)
        killing.add_done_callback(lambda done: done.exception() and scheduler.kill())
        assert "Waiting for a worker" in cli(*study, *remote, "out=dask").err
        assert killing.result() < 2 * 2 * 50
        until(lambda: not any(map(alive, numbers_in("first") + numbers_in("second"))), 10)

        client.run(
            exec, "from simstudy.study import request as r; r.versions_here()['machine'] = 'Z'"
        )
        cli(f"scenario={FRAIL}", "n_reps=1", *remote, "out=mixed")
        assert "Z" in json.loads(Path("mixed/run.json").read_text())["versions"]["machine"].split(
            " and "
        )

        client.run(exec, "import simstudy; simstudy.__version__ = '0.0.1'")
        said = cli(f"scenario={FRAIL}", *remote, "out=refused", status=2).err
        assert "A Dask worker has simstudy 0.0.1" in said and not chunks("refused")
    assert estimates("local") == estimates("dask") == estimates("merged")


@pytest.mark.slow
def test_a_cluster_of_its_own_listens_on_loopback_alone(cli):
    def listening():
        until(lambda: numbers_in("calls"))
        sockets = psutil.Process().net_connections()
        return {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}

    study = f"scenario={FRAIL}", "n_reps=20"
    cli(*study, "out=local")
    Path("pause").write_text("0.03")
    with ThreadPoolExecutor(1) as thread:
        addresses = thread.submit(listening)
        cli(*study, "backend=dask", "n_jobs=2", "out=dask")
    assert addresses.result() == {"127.0.0.1"} and estimates("local") == estimates("dask")
    assert not any(map(alive, numbers_in("calls")))
