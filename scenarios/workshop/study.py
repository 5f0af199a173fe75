"""Exercises 3A to 3E: what each ingredient of multiple imputation is needed for.

v ~ N(0, 1), x ~ N(v, 1) and y ~ N(x − v, 1). The analysis regresses y on x and v.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveInt

from simstudy.analysis.estimands.parts import Coefficient
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.data.table import Column, Table
from simstudy.running.scenario import Scenario

from . import layout

COLUMNS = tuple(map(Column, "vxy"))
STATISTICS = Statistics(
    {term or "Intercept": Coefficient("y", ("x", "v"), term) for term in (None, "x", "v")}
)


@dataclass(frozen=True)
class Design:
    n: PositiveInt


def generate(design: Design, rng: np.random.Generator) -> Table:
    v, of_x, of_y = rng.standard_normal((3, design.n))
    return Table(COLUMNS, np.column_stack([v, v + of_x, of_x + of_y]))


def estimands(design: Design) -> dict[str, dict[str, Any]]:
    return STATISTICS.declare({"Intercept": 0.0, "x": 1.0, "v": -1.0})


MCAR = Scenario(
    design=Design,
    generate=generate,
    analyse=STATISTICS,
    estimands=estimands,
    tables=layout.exercises,
    published=Path(__file__).with_name("published.csv"),
)
