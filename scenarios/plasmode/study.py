"""Which method suits a table: the arms are scored on the user's model, against its complete rows.

Rows are never resampled with replacement, as a duplicate would hand a donor method the deleted
value. Either all are kept, and the pooling is for a finite population (Vink and van Buuren 2014),
or `n` are drawn, at most a tenth, so that the usual variances are nearly right.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from omegaconf import OmegaConf

from simstudy.base.arrays import Bools, Estimates
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.table import Completed, Table
from simstudy.running.config.sampling import build_sampling
from simstudy.running.keys import data_digests
from simstudy.running.scenario import Scenario
from simstudy.study.fitting import declare

from .design import Design, table_file

if TYPE_CHECKING:
    from simstudy.reporting.results import Results

OmegaConf.register_new_resolver(
    "plasmode_pooling", lambda n: "finite" if n is None else "barnard_rubin", replace=True
)


def generate(design: Design, rng: np.random.Generator) -> Table:
    rows = design.population
    if design.n is None:
        return rows
    return Table(rows.columns, rows.values[rng.choice(len(rows), design.n, replace=False)])


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    return design.amputation.missing(table, rng)


def analyse(design: Design, completed: Completed, record: Record) -> Estimates:
    return design.fitter(design, completed, record)


def estimands(design: Design) -> dict[str, dict[str, Any]]:
    return declare(design.fitter, design.truths)


def notes(results: "Results") -> Iterator[str]:
    parts, levels = results.request.parts, results.request.cells[0].levels
    params = parts["params"]
    try:
        if data_digests(STUDY, params, [levels]) == parts["data"]:
            yield from build_sampling("", STUDY, 0, params, levels).design.remarks
    except UserError:
        pass  # The file has gone since the run.
    yield "The truth is the fit to the complete rows, which may differ from the other rows."
    yield "The mechanism is an assumption: no table can show its own."
    if params["n"] is None:
        yield "All complete rows are kept, so intervals hold only the uncertainty due to the gaps."
    else:
        yield (
            f"Each replication has {params['n']} rows, so the ranking is for a table of that size. "
            "If the model does not fit, the arm `full` undercovers too."
        )


STUDY = Scenario(
    design=Design,
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=estimands,
    notes=notes,
    data=lambda params: [table_file(params["data"])],
)
