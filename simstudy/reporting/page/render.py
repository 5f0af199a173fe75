"""Filling the page's template, which escapes all text."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import jinja2

from simstudy.reporting.page import outcomes
from simstudy.reporting.page.design import ademp
from simstudy.reporting.page.lollipop import lollipop
from simstudy.reporting.page.loops import nested_loops
from simstudy.reporting.page.scores import Scores
from simstudy.reporting.page.svg import Drawing
from simstudy.reporting.page.zips import zip_plot
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet, notes

_BOARD = "leaderboard"


def standard_plots(results: Results, sheets: Sequence[Sheet]) -> dict[str, Drawing]:
    """The plots that every scenario has, by file name. One with nothing to show is left out."""
    scores = Scores(results)
    ranked = [row.arms[0] for s in sheets if s.name == _BOARD for row in s.rows]
    plots = {
        "lollipop": lollipop(scores),
        "zip_plot": zip_plot(results, scores),
        "nested_loop": nested_loops(scores, list(dict.fromkeys(ranked or scores.arms))),
    }
    return {name: plot for name, plot in plots.items() if plot}


def as_html(
    results: Results,
    sheets: Mapping[str, Sheet],
    pictures: Sequence[Path],
    plots: Mapping[str, Drawing],
) -> str:
    """`sheets` are by file name, and `pictures` are the PNG files of the figures."""
    tables = {name: (sheet, notes(sheet, results)) for name, sheet in sheets.items()}
    figures = {path.stem: base64.b64encode(path.read_bytes()).decode() for path in pictures}
    boards = {name: tables.pop(name) for name in sorted(tables) if name.startswith(_BOARD)}
    board_figure = figures.pop(_BOARD, None)
    return _template().render(
        results=results,
        request=results.request,
        counts=results.comparison["verdict"].value_counts().to_dict(),
        design=ademp(results),
        boards=boards,
        board_figure=board_figure,
        verdicts=list(outcomes.verdicts(results)),
        tables=tables,
        figures=figures,
        plots=plots,
        failures=outcomes.failures(results),
        fallbacks=outcomes.fallbacks(results),
        timing=outcomes.timing(results),
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("report.html.j2")
