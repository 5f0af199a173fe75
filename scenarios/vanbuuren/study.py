"""The parts of the studies, put together."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from simstudy.analysis.estimands.statistics import Statistics
from simstudy.reporting.performance import ERRORS_NOTE, as_sheet
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet
from simstudy.running.scenario import Scenario

from . import compatibility, designs, estimands, incompatible, layout, sources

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


def _table_4_and_rank_test(results: Results) -> list[Sheet]:
    return [*layout.table_4(results), compatibility.rank_table(results)]


def _validity_table(results: Results) -> list[Sheet]:
    wanted = ["bias", "coverage", "bias_from_full", "within_ratio", "between_ratio"]
    measured = set(results.summary["measure"])
    caption = "Bias, coverage, and the three conditions for proper imputation."
    sheet = as_sheet(results.table([name for name in wanted if name in measured]), caption)
    return [replace(sheet, remarks=[ERRORS_NOTE], on_screen=len(sheet.rows) <= 100)]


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
    tables=_table_4_and_rank_test,
    figures=layout.figure_3,
    published=_PUBLISHED,
)

# The paper describes these studies, but has no table of them.
_untabled = partial(replace, tables=_validity_table, figures=None, published=None)
VALIDITY = _untabled(LINEAR)
RESAMPLING = _untabled(LOGISTIC)
ITERATIONS = _untabled(CONTINUOUS)
