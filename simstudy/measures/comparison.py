"""Setting each published cell that a run covers beside our value."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.performance import REJECTION
from simstudy.measures.published import POPULATION, Row, spelt
from simstudy.measures.verdict import Z_LIMIT, Ours, Published, judge, limit_among
from simstudy.study.request import Request

_RESULTS = ["published", "value", "mcse", "z", "tolerance", "verdict", "note", "detectable"]


class _Pair(NamedTuple):
    """`short` says that fewer replications were tried than the paper ran."""

    key: tuple[Any, ...]
    ours: Ours
    theirs: Published
    comparable: bool
    short: bool


def compare(
    request: Request,
    published: Sequence[Row],
    summary: pd.DataFrame,
    truths: Sequence[Mapping[str, float]],
    proportions: Collection[str],
) -> pd.DataFrame:
    """The rows of comparison.csv. `truths` has an entry for each cell.

    A short run allows for the number of cells before it says that one differs. A run of the
    published size does not: it has the last word, and must not excuse a cell as chance.
    """
    pairs = list(_pairs(request, published, summary, truths, {*proportions, REJECTION}))
    wide, rows = limit_among(len(pairs)), []
    for key, ours, theirs, comparable, short in pairs:
        *judged, detectable = judge(ours, theirs, comparable, wide if short else Z_LIMIT)
        rows.append((*key, theirs.value, ours.value, ours.mcse, *judged, theirs.note, detectable))
    keys = ["table", "scenario", *request.factors, "method", "estimand", "measure"]
    return pd.DataFrame(rows, columns=[*keys, *_RESULTS])


def _pairs(
    request: Request,
    published: Sequence[Row],
    summary: pd.DataFrame,
    truths: Sequence[Mapping[str, float]],
    shares: Collection[str],
) -> Iterator[_Pair]:
    """A factor that a published row leaves blank fits all."""
    keys = [*request.factors, "method", "estimand", "measure"]
    measured = summary.set_index(keys)[["value", "mcse", "n_reps", "n_failed"]].to_dict("index")
    as_published = {arm.name: arm.as_published for arm in request.arms}
    measures = set(summary["measure"])
    for row in published:
        fits = (row.fits(cell.levels) for cell in request.cells)
        position = next((i for i, fit in enumerate(fits) if fit), None)
        if position is None:
            continue
        levels = request.cells[position].levels
        method, estimand = spelt(row.method, as_published), spelt(row.estimand, truths[position])
        measure = spelt(row.measure, measures)
        comparable, short = request.design_as_published, False
        if method == POPULATION and measure == "mean" and estimand in truths[position]:
            ours = Ours(truths[position][estimand])
        elif found := measured.get((*levels.values(), method, estimand, measure)):
            ours = Ours(found["value"], found["mcse"], found["n_reps"], measure in shares, measure)
            short = found["n_reps"] + found["n_failed"] < request.paper_reps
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
        yield _Pair(key, ours, theirs, comparable, short)
