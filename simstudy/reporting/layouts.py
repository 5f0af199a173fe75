"""Which tables and figures a run has: its scenario's or else a plain one, and the leaderboard."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from simstudy.reporting.checks import check_tables
from simstudy.reporting.digest import MISSING
from simstudy.reporting.leaderboard import tables as leaderboard
from simstudy.reporting.performance import ERRORS_NOTE, as_sheet, default_measures, spread
from simstudy.reporting.results import Results
from simstudy.reporting.scores import score_sheet
from simstudy.reporting.sheets import Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALWAYS = ("bias", "empse", "rmse", "coverage", "width")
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
        sheets.append(leaderboard.overall_sheet(results.leaderboard, results.standings.skips))
    if results.request.scores:
        sheets.append(score_sheet(results.paired_scores, results.request.factors))
    return sheets


def all_figures(results: Results) -> dict[str, "Figure"]:
    own = results.scenario and results.scenario.figures
    figures = dict(own(results)) if own else {}
    if _has_leaderboard(results):
        from simstudy.reporting.leaderboard.figure import draw

        figures[leaderboard.NAME] = draw(results.leaderboard)
    return figures


def standard_plots(results: Results) -> dict[str, "Figure"]:
    from simstudy.reporting.plots import kinds  # Workers need no matplotlib.

    return dict(kinds.standard_plots(results))


def _has_leaderboard(results: Results) -> bool:
    return bool(results.leaderboard["rank"].notna().any())


def _performance(results: Results) -> Sheet:
    sheet = as_sheet(results.table())
    shown = len(sheet.rows) <= _MOST_ROWS or not _has_leaderboard(results)
    return replace(sheet, remarks=[ERRORS_NOTE], on_screen=shown, numbers=_unrounded(results))


def _unrounded(results: Results) -> pd.DataFrame:
    """performance.csv. Its first columns are the same in every run."""
    rows, keys = results.selected(), [*results.request.factors, "estimand", "method"]
    measures = list(dict.fromkeys([*_ALWAYS, *default_measures(results, rows), *MISSING]))
    table = pd.DataFrame(spread(rows, keys, measures)).reset_index()
    failed = results.failures["method"].value_counts()
    table["n_failed"] = [failed.get(arm, 0) for arm in table["method"]]
    return table[list(dict.fromkeys([*keys, *_ALWAYS, "n_failed", *table]))]
