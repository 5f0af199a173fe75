"""Checking a user's published values against the study, before it runs."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from simstudy.base.console import counted
from simstudy.base.errors import UserError, unknown
from simstudy.base.sources import ROOT
from simstudy.measures.contrasts import CONTRASTS
from simstudy.measures.performance import MEASURES, REJECTION
from simstudy.measures.published import POPULATION, Row, names_level, read_rows, spelt
from simstudy.measures.verdict import EXPLAINED, PREDICTION
from simstudy.running.config.compose import Source
from simstudy.study.request import Request

_MOST_SHOWN = 10


def published_notices(
    request: Request,
    source: Source,
    paper_grid: Mapping[str, Any],
    paper_arms: Iterable[str],
    estimands: Callable[[int], Sequence[str]],
) -> Iterator[str]:
    """Name the rows that match nothing, in this run or at the paper's size.

    `estimands` gives their names in the cell at a position. The built-in files have their tests.
    """
    path = source.scenario.published
    if path is None or Path(path).is_relative_to(ROOT / "scenarios"):
        return
    rows, notices = read_rows(path)
    measures = {**MEASURES, **source.scenario.measures}
    known = {
        "method": [*(arm.name for arm in request.arms), *paper_arms, POPULATION],
        "measure": [*measures, *CONTRASTS, REJECTION],
    }
    own = [row for row in rows if row.is_of(source.name)]
    shares = [REJECTION, *(name for name, measure in measures.items() if measure.proportion)]
    for row in own:
        if spelt(row.measure, shares) in shares and not 0 <= row.value <= 1:
            raise UserError(
                f"In {path}, the {row.measure} {row.value:g} is no share. "
                f"Write {row.value / 100:g} or {row.value:g}%."
            )
    names = cache(estimands)
    causes = Counter(
        cause for row in own if (cause := _cause(row, request, paper_grid, known, names))
    )
    for row in rows:
        if not row.is_of(source.name):
            causes[f"The scenario is '{row.scenario}', and this one is '{source.name}'."] += 1
    for cause, n in causes.most_common(_MOST_SHOWN):
        notices.append(f"No match for {counted(n, 'row')}. {cause}")
    if rest := sum(n for _, n in causes.most_common()[_MOST_SHOWN:]):
        notices.append(f"No match for {counted(rest, 'more row')}.")
    for factor in request.factors:
        if own and factor not in own[0].others:
            notices.append(f"There is no column {factor}, so rows are compared at its first level.")
    if bare := sum(
        row.note.startswith(EXPLAINED) and not PREDICTION.search(row.note) for row in own
    ):
        notices.append(
            f"Any value of ours counts as explained in {counted(bare, 'row')}. To test the cause, "
            "end the note with the value that it predicts, as in 'that predicts 0.93'."
        )
    yield from (f"{path}: {notice}" for notice in notices)
    yield (
        f"The verdicts take the paper to have run {request.paper_reps} replications. "
        "If it did not, set sizes.paper.n_reps in the scenario."
    )


def _cause(
    row: Row,
    request: Request,
    paper_grid: Mapping[str, Any],
    known: Mapping[str, Sequence[str]],
    estimands: Callable[[int], Sequence[str]],
) -> str | None:
    for what, text in (("method", row.method), ("measure", row.measure)):
        if spelt(text, known[what]) not in known[what]:
            return str(unknown(what, text, known[what]))
    for position, cell in enumerate(request.cells):
        if row.fits(cell.levels):
            names = estimands(position)
            found = spelt(row.estimand, names) in names
            return None if found else str(unknown("estimand", row.estimand, names))
    for factor in request.factors:
        levels = [cell.levels[factor] for cell in request.cells]
        declared = paper_grid.get(factor, [])
        levels += declared if isinstance(declared, list) else [declared]
        if not any(names_level(row.others.get(factor, ""), level) for level in levels):
            return str(unknown("level", row.others[factor], levels, f"of {factor}"))
    return None
