"""Exercises 3A to 3E: what each ingredient of multiple imputation is needed for.

v ~ N(0, 1), x ~ N(v, 1) and y ~ N(x − v, 1). The analysis regresses y on x and v.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveInt

from simstudy.analysis.estimands.parts import Coefficient
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.data.table import Column, Table
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet
from simstudy.running.scenario import Scenario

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


def tables(results: Results) -> Iterator[Sheet]:
    value = Lookup(results)
    shown = [(measure, term) for measure in ("bias", "coverage") for term in STATISTICS.parts]
    rows = [
        Row(
            [arm.name], arm.name, [value(arm.name, term, measure, ".3f") for measure, term in shown]
        )
        for arm in results.request.arms
    ]
    header = ["method", *(f"{measure}\n{term}" for measure, term in shown)]
    yield Sheet(
        "table_3", "Exercises 3A to 3E: bias and coverage of the coefficients.", header, rows
    )


MCAR = Scenario(
    design=Design,
    generate=generate,
    analyse=STATISTICS,
    estimands=estimands,
    tables=tables,
    published=Path(__file__).with_name("published.csv"),
)
