"""Setting each published cell that a run covers beside our value."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.performance import REJECTION
from simstudy.measures.published import POPULATION, Row, spelt
from simstudy.measures.verdict import Ours, Published, judge
from simstudy.study.request import Request


def compare(
    request: Request,
    published: Sequence[Row],
    summary: pd.DataFrame,
    truths: Sequence[Mapping[str, float]],
    proportions: Collection[str],
) -> pd.DataFrame:
    """`truths` has an entry for each cell. A factor that a published row leaves blank fits all."""
    factors = request.factors
    keys = [*factors, "method", "estimand", "measure"]
    measured = summary.set_index(keys)[["value", "mcse", "n_reps"]].to_dict("index")
    as_published = {arm.name: arm.as_published for arm in request.arms}
    shares = {*proportions, REJECTION}
    rows, measures = [], set(summary["measure"])
    for row in published:
        fits = (row.fits(cell.levels) for cell in request.cells)
        position = next((i for i, fit in enumerate(fits) if fit), None)
        if position is None:
            continue
        levels = request.cells[position].levels
        method, estimand = spelt(row.method, as_published), spelt(row.estimand, truths[position])
        measure = spelt(row.measure, measures)
        comparable = request.design_as_published
        if method == POPULATION and measure == "mean" and estimand in truths[position]:
            ours = Ours(truths[position][estimand])
        elif found := measured.get((*levels.values(), method, estimand, measure)):
            ours = Ours(found["value"], found["mcse"], found["n_reps"], measure in shares)
            comparable &= as_published[method]
            if measure in CONTRASTS:
                comparable &= (
                    request.reference_as_published and as_published[str(request.reference)]
                )
        else:
            continue
        theirs = Published(row.value, row.decimals, request.paper_reps, row.note)
        shown = [level if row.others.get(factor) else None for factor, level in levels.items()]
        key = row.table, request.scenario, *shown, method, estimand, measure
        rows.append(
            (*key, theirs.value, ours.value, ours.mcse, *judge(ours, theirs, comparable), row.note)
        )
    results = ["published", "value", "mcse", "z", "tolerance", "verdict", "note"]
    return pd.DataFrame(rows, columns=["table", "scenario", *keys, *results])
