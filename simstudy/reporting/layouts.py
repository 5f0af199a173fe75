"""Which tables and figures a run has: its scenario's or else a plain one, and the leaderboard."""

from typing import TYPE_CHECKING

from simstudy.reporting.checks import check_tables
from simstudy.reporting.leaderboard import tables as leaderboard
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("bias", "empse", "rmse", "coverage", "width")
_MOST_ROWS = 80
"""A longer table is not printed if the leaderboard can stand for it."""


def all_tables(results: Results) -> list[Sheet]:
    own = results.scenario and results.scenario.tables
    sheets = [*(own(results) if own else [_performance(results)]), *check_tables(results)]
    if _has_leaderboard(results):
        by_cell = results.standings.by_cell
        if len(by_cell) > len(results.leaderboard):
            instead = not (own or sheets[0].on_screen) and len(by_cell) <= _MOST_ROWS
            sheets.append(leaderboard.sheet_by_cell(by_cell, instead))
        sheets.append(leaderboard.overall_sheet(results.leaderboard))
    return sheets


def all_figures(results: Results) -> dict[str, "Figure"]:
    own = results.scenario and results.scenario.figures
    figures = dict(own(results)) if own else {}
    if _has_leaderboard(results):
        from simstudy.reporting.leaderboard.figure import draw

        figures[leaderboard.NAME] = draw(results.leaderboard)
    return figures


def _has_leaderboard(results: Results) -> bool:
    return bool(results.leaderboard["rank"].notna().any())


def _performance(results: Results) -> Sheet:
    factors, value = results.request.factors, Lookup(results)
    keys = results.summary[[*factors, "estimand", "method"]].drop_duplicates()
    places = keys.groupby([*factors, "estimand"], sort=False).ngroup()
    rows = []
    for key in keys.iloc[places.argsort(kind="stable")].to_dict("records"):
        levels = {factor: key[factor] for factor in factors}
        values = [value(key["method"], key["estimand"], name, ".4g", **levels) for name in _SHOWN]
        rows.append(Row([str(label) for label in key.values()], key["method"], values))
    header, caption = [*keys, *_SHOWN], f"Performance in {results.request.scenario}."
    shown = len(rows) <= _MOST_ROWS or not _has_leaderboard(results)
    return Sheet("performance", caption, list(map(str, header)), rows, on_screen=shown)
