"""Kill a run again and again at random moments, and compare its result with an undisturbed one's.

A run that ends before its moment is given more replications, so every kill hits a live run.
"""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

import psutil

COMPARED = ("estimates.parquet", "summary.csv", "failures.csv", "events.csv")
SIGNALS = [signal.SIGKILL] * 6 + [signal.SIGTERM, signal.SIGINT]


def start(study: list[str], n_reps: int, out: Path) -> "subprocess.Popen[bytes]":
    """Returns at the run's first line, when it has its plan and begins on the store."""
    command = [sys.executable, "-m", "simstudy", *study, f"n_reps={n_reps}", f"out={out}"]
    run = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert run.stderr
    run.stderr.peek()  # type: ignore[attr-defined]
    return run


def finish(run: "subprocess.Popen[bytes]") -> None:
    said = run.communicate()[1]
    if run.returncode:
        sys.exit(f"A run ended with status {run.returncode}:\n{said.decode()}")


def kill(run: "subprocess.Popen[bytes]", how: signal.Signals, worker_first: bool) -> None:
    family = psutil.Process(run.pid).children(recursive=True)
    with suppress(psutil.NoSuchProcess):
        if family and worker_first:
            family[0].kill()
            sleep(0.3)
    run.send_signal(how)
    run.communicate(timeout=30)
    deadline = monotonic() + 10
    while any(map(alive, family)):
        if monotonic() > deadline:
            sys.exit("A worker outlived its run.")
        sleep(0.02)


def alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="*", default=["scenario=vanbuuren_linear", "n_jobs=2"])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--within", type=float, default=10, help="the latest moment, in seconds")
    parser.add_argument("--step", type=int, default=1000, help="replications to add at a time")
    options = parser.parse_args()
    rng, n_reps, kills = random.Random(options.seed), options.step, Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        killed, undisturbed = Path(folder, "killed"), Path(folder, "undisturbed")
        while kills.total() < options.kills:
            run, moment = start(options.study, n_reps, killed), rng.uniform(0, options.within)
            try:
                run.wait(moment)
            except subprocess.TimeoutExpired:
                kill(run, how := rng.choice(SIGNALS), worker_first=rng.random() < 0.25)
                kills[how.name] += 1
                chunks = len(list(killed.glob("store/*/*/*.parquet")))
                print(f"{how.name} after {moment:.2f} s, with {chunks} chunks stored", flush=True)
            else:
                finish(run)
                n_reps += options.step
        for out in (killed, undisturbed):
            finish(start(options.study, n_reps, out))
        differ = [
            n for n in COMPARED if (killed / n).read_bytes() != (undisturbed / n).read_bytes()
        ]
    verdict = f"{', '.join(differ)} DIFFER" if differ else "the results are identical"
    print(f"{n_reps} replications a cell, killed {kills.total()} times {dict(kills)}: {verdict}")
    return 1 if differ else 0


if __name__ == "__main__":
    sys.exit(main())
