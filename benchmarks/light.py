"""A scenario and imputers that do little but take a set time, so that the engine's own shows."""

from dataclasses import dataclass
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

import simstudy
from simstudy.base.arrays import Bools, Estimates
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Table
from simstudy.imputers.protocols import Imputer

CALL_SECONDS = 0.01
_COLUMNS, _MISSING = (Column("y"),), np.arange(20)[:, None] < 4


def _work_until(moment: float) -> None:
    while process_time() < moment:
        pass


def ten_ms(data: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    end, completed = process_time() + CALL_SECONDS, data.fillna(rng.normal())
    _work_until(end)
    return completed


@dataclass(frozen=True)
class Noise(Imputer):
    seconds: float = 0.0

    def impute(self, table: Table, m: int, rng: np.random.Generator, record: Record) -> Completed:
        _work_until(process_time() + self.seconds)
        return Completed(table, {0: rng.normal(size=(m, 4))}, m)


def generate(design: Any, rng: np.random.Generator) -> Table:
    return Table(_COLUMNS, rng.normal(size=(20, 1)))


def ampute(design: Any, table: Table, rng: np.random.Generator) -> Bools:
    return _MISSING


def analyse(design: Any, completed: Completed, record: Record) -> Estimates:
    means = np.array(list(completed)).mean(axis=1)
    return means, np.full(means.shape, 1 / 20), np.array(19.0)


study = simstudy.Scenario(
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=lambda design: {"mean": 0.0},
    config={"arms": {"noise": {"method": Noise}}, "m": 2, "n_jobs": 1},
)
