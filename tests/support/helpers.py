"""Small things that several test files need."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from simstudy.base.events import Record
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.building import build_imputer
from simstudy.imputers.run import run_imputer
from simstudy.running.config.compose import find_scenario
from simstudy.running.config.plan import make_plan
from simstudy.running.execute import execute

TESTS = Path(__file__).parents[1]
ROOT = TESTS.parent
REFERENCE = TESTS / "reference"
TOY_FILE = TESTS / "support" / "toy.py"
TOY = f"{TOY_FILE}:toy"


def oracle(name):
    return json.loads((REFERENCE / f"oracle_{name}.json").read_text())


def with_intercept(*columns):
    return np.column_stack([np.ones(len(columns[0])), *columns])


def categorical(name, kind, k):
    return Column(name, kind, tuple(f"level {i}" for i in range(k)))


def impute(table, m=1, seed=0, record=None, **spec):
    imputer = build_imputer(spec, "chained", "arm.")
    imputer.check(table)
    return run_imputer(imputer, table, m, np.random.default_rng(seed), record or Record())


def estimates_only(scenario, **settings):
    """A study's results, in this process and without its tables and figures."""
    return execute(make_plan(find_scenario(scenario), {"n_jobs": 1, **settings}, ""))


def mixed_table(rng, n, share=0.25):
    """Correlated columns of every kind, each with gaps. Level 2 of `group` never occurs."""
    z = rng.normal(size=(n, 1)) + rng.normal(size=(n, 6))
    columns = (
        categorical("group", Kind.NOMINAL, 5),
        Column("skewed"),
        categorical("flag", Kind.BINARY, 2),
        categorical("grade", Kind.ORDINAL, 4),
        Column("spend", Kind.SEMICONTINUOUS),
    )
    values = np.column_stack(
        [
            np.array([3, 0, 4, 1])[np.digitize(z[:, 0], [-1, 0, 1.5])],
            np.exp(z[:, 1] / 2),
            z[:, 2] > 0.4,
            np.digitize(z[:, 3], [-1.5, 0, 1]),
            (z[:, 4] > 0) * np.exp(z[:, 5] / 2),
        ]
    )
    missing = rng.random(values.shape) < share
    missing[0] = False
    return Table(columns, values).without(missing)


def needs(program):
    """CI sets REQUIRE_PROGRAMS, so that a missing program fails there instead of skipping."""
    absent = not (shutil.which(program) or os.environ.get("REQUIRE_PROGRAMS"))
    return pytest.mark.skipif(absent, reason=f"needs {program}")


needs_r = needs(os.environ.get("RSCRIPT") or "Rscript")
