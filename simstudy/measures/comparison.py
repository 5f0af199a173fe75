"""Setting each published cell that a run covers beside our value."""

import csv
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simstudy.base.errors import UserError
from simstudy.base.streams import canonical
from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.verdict import Ours, Published, judge
from simstudy.study.request import Request

POPULATION = "population"
"""The method of a published row that is a true value, under the measure `mean`."""

_REQUIRED = ("scenario", "method", "estimand", "measure", "value", "decimals")


def read_published(path: Path | None, scenario: str) -> list[dict[str, str]]:
    """The scenario's rows of a file of published cells."""
    if path is None:
        return []
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            if absent := [name for name in _REQUIRED if name not in (reader.fieldnames or ())]:
                raise UserError(f"{path} lacks the columns {', '.join(absent)}.")
            return [row for row in reader if row["scenario"] == scenario]
    except OSError as error:
        raise UserError(f"Cannot read the published values in {path}: {error.strerror}.") from None


def compare(
    request: Request,
    published: Sequence[Mapping[str, str]],
    summary: pd.DataFrame,
    truths: Sequence[Mapping[str, float]],
    proportions: Collection[str],
) -> pd.DataFrame:
    """`truths` has an entry for each cell. A factor that a published row leaves blank fits all."""
    factors = request.factors
    keys = [*factors, "method", "estimand", "measure"]
    measured = summary.set_index(keys)[["value", "mcse", "n_reps"]].to_dict("index")
    as_published = {arm.name: arm.as_published for arm in request.arms}
    rows = []
    for row in published:
        fits = (all(_fits(row.get(f, ""), c.levels[f]) for f in factors) for c in request.cells)
        position = next((i for i, fit in enumerate(fits) if fit), None)
        if position is None:
            continue
        levels = request.cells[position].levels
        method, estimand, measure = row["method"], row["estimand"], row["measure"]
        comparable = request.design_as_published
        if method == POPULATION and measure == "mean" and estimand in truths[position]:
            ours = Ours(truths[position][estimand])
        elif found := measured.get((*levels.values(), method, estimand, measure)):
            ours = Ours(found["value"], found["mcse"], found["n_reps"], measure in proportions)
            comparable &= as_published[method]
            if measure in CONTRASTS:
                comparable &= (
                    request.reference_as_published and as_published[str(request.reference)]
                )
        else:
            continue
        note = row.get("note", "")
        theirs = Published(float(row["value"]), int(row["decimals"]), request.paper_reps, note)
        shown = [level if row.get(factor) else None for factor, level in levels.items()]
        key = row.get("table", ""), request.scenario, *shown, method, estimand, measure
        rows.append(
            (*key, theirs.value, ours.value, ours.mcse, *judge(ours, theirs, comparable), note)
        )
    results = ["published", "value", "mcse", "z", "tolerance", "verdict", "note"]
    return pd.DataFrame(rows, columns=["table", "scenario", *keys, *results])


def _fits(text: str, level: Any) -> bool:
    if isinstance(level, str | bool):
        return not text or str(canonical(text)).lower() == str(level).lower()
    try:
        return not text or float(text) == level
    except ValueError:
        return False
