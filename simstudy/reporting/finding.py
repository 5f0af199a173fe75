"""What a run found, in a few sentences. The terminal and the page open with them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import pandas as pd

from simstudy.base.console import counted
from simstudy.measures.published import POPULATION
from simstudy.measures.ranking import MEAN_COVERAGE
from simstudy.measures.verdict import BY_CHANCE, MIN_REPS, SPREADS, Z_LIMIT, limit_among
from simstudy.reporting.checks import NAME as CHECKS
from simstudy.reporting.leaderboard.standings import ALL
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet

_MOST_GROUPS = 3
_FEWEST_REPS, _LARGEST_PERCENT = 5, 1000
"""Past these, the difference that a run could see is too large to be worth stating."""
_STATUSES = {
    "undecided": "The run is too short to show whether the intervals cover: {}.",
    "undercovers": "Intervals cover too seldom: {}.",
    "fails often": "Fails often: {}.",
    "too few results": "Too few results: {}.",
}
_VERDICTS = {
    "agrees": "agree",
    "explained": "explained",
    "differs": "differ",
    "inconclusive": "inconclusive",
    "not_comparable": "not comparable",
}


def finding(results: Results, sheets: Iterable[Sheet]) -> list[str]:
    lines = [*_of_arms(results)]
    if len(verdicts := results.comparison["verdict"]):
        counts = [f"{(verdicts == name).sum()} {word}" for name, word in _VERDICTS.items()]
        counts = [text for text in counts if not text.startswith("0 ")]
        lines.append(f"Of {counted(len(verdicts), 'published cell')}: {', '.join(counts)}.")
        if true := (results.comparison["method"] == POPULATION).sum():
            lines[-1] += f" They include {counted(true, 'true value')}."
        lines += _reach(results.comparison, results.fewest_reps)
    for sheet in (sheet for sheet in sheets if sheet.name == CHECKS):
        outcomes = Counter(str(row.values[-1]).partition(":")[0] for row in sheet.rows)
        counts = [f"{n} {outcome.removesuffix('s')}" for outcome, n in outcomes.most_common()]
        lines.append(f"Of {counted(len(sheet.rows), 'checked figure')}: {', '.join(counts)}.")
    return lines


def paper_size(results: Results) -> str:
    reps = counted(results.request.paper_reps, "replication")
    return f"The verdicts take the paper to have run {reps} (sizes.paper.n_reps)."


def how_judged(results: Results) -> list[str]:
    """The rule behind this run's verdicts, for the terminal and the page."""
    verdicts, paper_reps = results.comparison["verdict"], results.request.paper_reps
    lines = [
        f"A cell agrees if it is within {Z_LIMIT:g} errors (z) of the published value, counting "
        "both Monte Carlo errors and the rounding.",
        paper_size(results),
    ]
    if results.fewest_reps < paper_reps:
        lines.append(
            "This run is shorter, so it allows for the number of cells: one differs beyond "
            f"{limit_among(len(verdicts)):.1f} errors, and is inconclusive in between."
        )
    elif (verdicts == "differs").any():
        expected = BY_CHANCE * (results.comparison["method"] != POPULATION).sum()
        lines.append(f"Chance alone would make about {expected:.1f} of these cells differ.")
    if results.fewest_reps < MIN_REPS:
        lines.append(f"Under {MIN_REPS} replications no simulated cell agrees.")
    if (verdicts == "not_comparable").any():
        lines.append("A cell is not comparable where an override changed the design or the arm.")
    return lines


def _reach(comparison: pd.DataFrame, n_reps: int) -> Iterator[str]:
    """How large a difference the run could have seen, in the median cell of each measure."""
    cells = comparison[comparison["method"] != POPULATION].query("verdict != 'not_comparable'")
    seen, unseen = [], []
    for measure, rows in cells.groupby("measure", sort=False):
        unit = rows["published"].abs() / 100 if measure in SPREADS else 1.0
        gap = (rows["detectable"].fillna(math.inf) / unit).median()
        if n_reps < _FEWEST_REPS or gap >= (_LARGEST_PERCENT if measure in SPREADS else math.inf):
            unseen.append(str(measure))
        else:
            seen.append(f"{float(f'{gap:.2g}'):g}{'%' if measure in SPREADS else ''} in {measure}")
    if seen:
        yield f"In a typical cell, this run could have seen a difference of {', '.join(seen)}."
    if unseen:
        yield f"The run is too short to see a difference in {', '.join(unseen)}."


def _of_arms(results: Results) -> Iterator[str]:
    board = results.leaderboard
    if board["rank"].isna().all():
        rows = results.summary.query("measure == 'coverage' and value == value")
        for arm, values in rows.groupby("method", sort=False)["value"]:
            ends = dict.fromkeys(f"{value:.3f}" for value in (values.min(), values.max()))
            yield f"The intervals of {arm} have a coverage of {' to '.join(ends)}."
        for name, n in Counter(results.failures["method"]).items():
            yield f"{name} failed in {counted(n, 'replication')}."
        yield from results.standings.skips
    elif (groups := board.groupby("cells", sort=False)).ngroups > _MOST_GROUPS:
        yield f"The arms differ by cell, so each of {groups.ngroups} groups has its own ranking."
    else:
        for cells, group in groups:
            text = " ".join(_of_group(group))
            yield text if cells == ALL else f"In {cells}: {text}"
        yield from results.standings.skips


def _of_group(board: pd.DataFrame) -> Iterator[str]:
    sound = board[board["status"].isin(["covers", "no intervals"])]
    if len(first := sound[sound["rank"] == 1]):
        among = " among the arms that cover" if (first["status"] == "covers").all() else ""
        if len(sound) > 1 or not among:
            yield f"Smallest error{among}: {_named(first)}."
        else:
            yield f"The only arm that is shown to cover: {_named(first)}."
    for status, sentence in _STATUSES.items():
        if len(arms := board[board["status"] == status]):
            yield sentence.format(_named(arms))


def _named(arms: pd.DataFrame) -> str:
    names = []
    for arm in arms.to_dict("records"):
        text = f"coverage {arm['coverage']:.3f}"
        if arm["status"] == "undercovers" and arm["coverage"] >= MEAN_COVERAGE:
            text += f", but {arm['lowest_coverage']:.3f} for its worst estimand"
        names.append(arm["method"] if pd.isna(arm["coverage"]) else f"{arm['method']} ({text})")
    return ", ".join(names)
