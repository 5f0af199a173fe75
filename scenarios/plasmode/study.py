"""Which method suits a table: each is scored on an analysis model, against the complete rows.

Rows are never resampled with replacement, as a duplicate would hand a donor method the deleted
value. There are three ways to do without it:

- All N rows are kept, and the pooling is for a finite population (Vink and van Buuren 2014).
- At most a tenth are drawn, so that the model's usual variances are nearly right.
- In a survey any n < N are drawn. The complete-data variance is the sandwich times 1 − n/N, which
  holds whether or not the model is true (Binder 1983). Rubin (1987) made his rules for this.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from omegaconf import OmegaConf

from simstudy.base.arrays import Bools, Estimates, Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.imputers.protocols import Estimator
from simstudy.running.config.sampling import build_sampling
from simstudy.running.keys import data_digests
from simstudy.running.scenario import Scenario
from simstudy.study.fitting import declare

from .design import Design, table_file
from .suite import MAMMOGRAPHY, WIND

if TYPE_CHECKING:
    from simstudy.reporting.results import Results
    from simstudy.study.replication import Arm

OmegaConf.register_new_resolver(
    "plasmode_survey", lambda grid: "data" in grid or "n" in grid, replace=True
)
OmegaConf.register_new_resolver(
    "plasmode_pooling",
    lambda n, survey=False: "finite" if n is None and not survey else "barnard_rubin",
    replace=True,
)


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    return design.amputation.missing(table, rng)


@dataclass(frozen=True)
class Coefficients:
    """The fit of each table's formula, with the correction for a finite population in a survey."""

    def __call__(self, design: Design, completed: Completed, record: Record) -> Estimates:
        estimates, variances, dfcom = design.fitter(design, completed, record)
        if design.survey and design.n:  # Complete cases are a smaller sample.
            variances = variances * (
                1 - min(len(completed.table), design.n) / len(design.population)
            )
        return estimates, variances, dfcom

    def weighted(self, design: Design, table: Table, weights: Floats) -> Estimates | None:
        return design.fitter.weighted(design, table, weights) if design.survey else None


def estimands(design: Design) -> dict[str, dict[str, Any]]:
    return declare(design.fitter, design.truths)


def suits(design: Design, arm: "Arm") -> bool:
    """A survey leaves out an imputer that does not take the kind of each incomplete column."""
    method = arm.imputer
    if isinstance(method, Estimator) or not design.survey:
        return True
    return all(method.takes(column) for column in design.incomplete if column.derived is None)


def files(params: Mapping[str, Any]) -> list[Path]:
    """Every survey names the suite's files, so that its results stand in a narrower grid."""
    file = table_file(params["data"])
    suite = [WIND, MAMMOGRAPHY] if params.get("survey") or not file else []
    return [*suite, file] if file else suite


def notes(results: "Results") -> Iterator[str]:
    params = results.request.parts["params"]
    designs = _designs(results)
    if params.get("survey"):
        yield from dict.fromkeys(map(_described, designs))
    elif designs:
        yield from designs[0].remarks
    yield "The truth is the fit to the complete rows, which may differ from the other rows."
    yield "The mechanism is an assumption: no table can show its own."
    if params.get("survey"):
        yield "Rows are drawn without replacement, and the variances allow for that."
    elif params.get("n") is None:
        yield "All complete rows are kept, so intervals hold only the uncertainty due to the gaps."
    else:
        yield (
            f"Each replication has {params['n']} rows, so the ranking is for a table of that size. "
            "If the model does not fit, the arm `full` undercovers too."
        )


def _designs(results: "Results") -> list[Design]:
    """Those under the first mechanism. There are none if a file has since changed or gone."""
    parts, cells = results.request.parts, [cell.levels for cell in results.request.cells]
    params, first = parts["params"], [c for c in cells if c["mechanism"] == cells[0]["mechanism"]]
    try:
        if data_digests(STUDY, params, cells) != parts["data"]:
            return []
        return [build_sampling("", STUDY, 0, params, levels).design for levels in first]
    except UserError:
        return []


def _described(design: Design) -> str:
    rows = f"{design.n} of {len(design.population)} rows"
    head = f"{design.data or 'The example'}: the {design.model} model {design.formula}, in {rows}."
    return " ".join([head, *design.remarks])


STUDY = Scenario(
    design=Design,
    generate=Design.generate,
    ampute=ampute,
    analyse=Coefficients(),
    estimands=estimands,
    suits=suits,
    notes=notes,
    data=files,
)
