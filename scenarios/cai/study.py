"""The parts of the studies, put together."""

from functools import partial
from pathlib import Path
from typing import Any

from simstudy.analysis.estimands.statistics import Statistics
from simstudy.running.scenario import Scenario

from . import designs, layout


def _study(design: Any, statistics: Statistics, **parts: Any) -> Scenario:
    return Scenario(
        design=design,
        generate=design.generate,
        analyse=statistics,
        estimands=design.estimands,
        published=Path(__file__).with_name("published.csv"),
        **parts,
    )


_TABLE_1 = "Table 1: Bias and coverage when Y₁, Y₂ and Y₃ are missing together."
_TABLE_2 = "Table 2: Mean estimates under five mechanisms, for Y = α + β₁X + β₂X² + ε."
_TABLE_3 = "Table 3: Mean estimates under five mechanisms, for Y = α + β₁X₁ + β₂X₂ + β₃X₁X₂ + ε."
_VARIATES = "Bias and coverage in the design of Table 1, matching on one or all canonical variates."
_PATTERNS = "Bias and coverage when Y₁, Y₂ and Y₃ are missing in seven patterns."

MVN = _study(designs.Mvn, designs.MVN, tables=partial(layout.by_cell, "table_1", _TABLE_1, "z.2f"))
QUADRATIC = _study(
    designs.Quadratic,
    designs.QUADRATIC,
    tables=partial(layout.by_arm, "table_2", _TABLE_2),
    figures=layout.figure_1,
)
INTERACTION = _study(
    designs.Interaction, designs.INTERACTION, tables=partial(layout.by_arm, "table_3", _TABLE_3)
)
INEQUALITY = _study(designs.Inequality, designs.INEQUALITY, tables=layout.table_4)
VARIATES = _study(
    designs.Mvn, designs.MVN, tables=partial(layout.by_cell, "variates", _VARIATES, "z.3f")
)
PATTERNS = _study(
    designs.Mvn, designs.MVN, tables=partial(layout.by_cell, "patterns", _PATTERNS, "z.3f")
)
