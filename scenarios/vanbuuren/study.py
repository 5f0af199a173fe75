"""The parts of the six studies, put together."""

from functools import partial
from pathlib import Path
from typing import Any

from simstudy.analysis.estimands.statistics import Statistics
from simstudy.running.scenario import Scenario

from . import designs, estimands, incompatible, layout, sources

_PUBLISHED = Path(__file__).with_name("published.csv")


def _truths(statistics: Statistics, design: designs.Design) -> dict[str, dict[str, Any]]:
    return statistics.declare(design.population.truths(statistics))


def _study(design: type, statistics: Statistics, file: Path, table: int, **parts: Any) -> Scenario:
    return Scenario(
        design=design,
        generate=designs.generate,
        ampute=designs.ampute,
        analyse=statistics,
        estimands=partial(_truths, statistics),
        tables=partial(layout.bias_and_coverage, table),
        published=_PUBLISHED,
        data=[file],
        **parts,
    )


LINEAR = _study(designs.Linear, estimands.LINEAR, sources.WIND, 1, figures=layout.figure_1)
LOGISTIC = _study(designs.Logistic, estimands.LOGISTIC, sources.WIND, 1, figures=layout.figure_1)
POLYTOMOUS = _study(
    designs.Polytomous, estimands.POLYTOMOUS, sources.MAMMOGRAPHY, 1, figures=layout.figure_1
)
CONTINUOUS = _study(
    designs.Continuous, estimands.CONTINUOUS, sources.WIND, 2, figures=layout.figure_2
)
MIXED = _study(designs.Mixed, estimands.MIXED, sources.MAMMOGRAPHY, 3)
INCOMPATIBLE = Scenario(
    design=incompatible.Design,
    generate=incompatible.generate,
    analyse=incompatible.STATISTICS,
    estimands=incompatible.estimands,
    tables=layout.table_4,
    figures=layout.figure_3,
    published=_PUBLISHED,
)
