"""A scenario whose workers start quickly, with arms that misbehave.

Files in the working folder steer the arms, as those are no part of a result's key.
"""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

import simstudy
from simstudy.data.table import Column, Completed, Table
from simstudy.imputers.protocols import Imputer


def generate(design, rng):
    return Table((Column("x"), Column("y")), rng.normal(size=(20, 2)) * [1, design.sd])


def ampute(design, table, rng):
    return np.arange(40).reshape(20, 2) % 10 == 9


def analyse(design, completed, record):
    y = np.array([values[:, 1] for values in completed])
    return y.mean(axis=1, keepdims=True), y.var(axis=1, ddof=1, keepdims=True) / 20, 19


class Steady(Imputer):
    """A hot deck. It takes the seconds in the file `pause`."""

    def check(self, table):
        pass

    def impute(self, table, m, rng, record):
        if Path("pause").exists():
            with Path("calls").open("a") as calls:
                calls.write(f"{os.getpid()}\n")
            time.sleep(float(Path("pause").read_text()))
        if table.values[0, 0] > 1 and not Path("mended").exists():
            self.misbehave()
        y = table.values[:, 1]
        return Completed(table, {1: rng.choice(y[~np.isnan(y)], (m, 4))}, m)

    def misbehave(self):
        """In about a sixth of the replications, until there is a file `mended`."""


class Crashing(Steady):
    def misbehave(self):
        os._exit(3)


class KilledOnce(Steady):
    def misbehave(self):
        Path("mended").touch()
        os.kill(os.getpid(), signal.SIGKILL)


class Hanging(Steady):
    def misbehave(self):
        child = subprocess.Popen(["sleep", "300"])
        with Path("hung").open("a") as hung:
            hung.write(f"{os.getpid()} {child.pid}\n")
        child.wait()


class Raising(Steady):
    def misbehave(self):
        raise RuntimeError("x is large")


class Overflowing(Steady):
    def misbehave(self):
        raise OSError(28, os.strerror(28))


study = simstudy.Scenario(
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=lambda design: {"mean": 0.0},
    config={"grid": {"sd": [1]}, "arms": {"a": {"method": Steady}}, "m": 2, "n_jobs": 1, "seed": 3},
)
