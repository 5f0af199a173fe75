"""What a run found, in a few sentences. The terminal and the page open with them."""

from collections import Counter
from collections.abc import Iterable, Iterator

import pandas as pd

from simstudy.base.console import counted
from simstudy.reporting.checks import NAME as CHECKS
from simstudy.reporting.leaderboard.standings import ALL
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet

_MOST_GROUPS = 3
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
    for sheet in (sheet for sheet in sheets if sheet.name == CHECKS):
        outcomes = Counter(str(row.values[-1]).partition(":")[0] for row in sheet.rows)
        counts = [f"{n} {outcome.removesuffix('s')}" for outcome, n in outcomes.most_common()]
        lines.append(f"Of {counted(len(sheet.rows), 'checked figure')}: {', '.join(counts)}.")
    return lines


def paper_size(results: Results) -> str:
    reps = counted(results.request.paper_reps, "replication")
    return f"The verdicts take the paper to have run {reps} (sizes.paper.n_reps)."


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
