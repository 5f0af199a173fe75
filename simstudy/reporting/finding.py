"""What a run found, in a few sentences. The terminal and the page open with them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import pandas as pd

from simstudy.base.console import counted
from simstudy.measures.published import POPULATION
from simstudy.measures.verdict import BY_CHANCE, MIN_REPS, SPREADS, Z_LIMIT, limit_among
from simstudy.reporting.checks import NAME as CHECKS
from simstudy.reporting.leaderboard.standings import ALL
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet

_MOST_GROUPS = 3
_LARGEST_PERCENT = 1000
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
        lines += _reach(results.comparison)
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


def _reach(comparison: pd.DataFrame) -> Iterator[str]:
    """How large a difference the run could have seen, in the median cell of each measure."""
    cells = comparison[comparison["method"] != POPULATION].query("verdict != 'not_comparable'")
    seen, unseen = [], []
    for measure, rows in cells.groupby("measure", sort=False):
        unit = rows["published"].abs() / 100 if measure in SPREADS else 1.0
        gap = (rows["detectable"].fillna(math.inf) / unit).median()
        if not math.isfinite(gap) or (measure in SPREADS and gap > _LARGEST_PERCENT):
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
    return ", ".join(
        name if pd.isna(coverage) else f"{name} (coverage {coverage:.3f})"
        for name, coverage in zip(arms["method"], arms["coverage"], strict=True)
    )
