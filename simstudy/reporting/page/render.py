"""Filling the page's template, which escapes all text."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2

from simstudy.reporting.finding import finding
from simstudy.reporting.leaderboard.tables import NAME as BOARD
from simstudy.reporting.page import outcomes
from simstudy.reporting.page.design import ademp
from simstudy.reporting.plots.kinds import CAPTIONS
from simstudy.reporting.results import Results
from simstudy.reporting.scores import NAME as SCORES
from simstudy.reporting.sheets import Sheet, notes


@dataclass(frozen=True)
class Picture:
    """A figure within the page. `source` is the file's content as an address."""

    title: str
    caption: str
    source: str


def as_html(results: Results, sheets: Mapping[str, Sheet], files: Sequence[Path]) -> str:
    """`sheets` are by file name. `files` are the figures as PNG, and the standard plots as SVG."""
    tables = {name: (sheet, notes(sheet, results)) for name, sheet in sheets.items()}
    boards = {name: tables.pop(name) for name in sorted(tables) if name.startswith(BOARD)}
    pictures = {file.name: _picture(file) for file in files}
    # The leaderboard is the main figure, unless it falls apart into several rankings.
    whole = results.leaderboard["cells"].nunique() == 1
    main = f"{BOARD}.png" if whole and f"{BOARD}.png" in pictures else next(iter(pictures), "")
    return template("report.html.j2").render(
        results=results,
        request=results.request,
        finding=finding(results, sheets.values()),
        main_figure=pictures.pop(main, None),
        boards=boards,
        scores=tables.pop(SCORES) if results.request.scores else None,
        board_figure=pictures.pop(f"{BOARD}.png", None),
        verdicts=list(outcomes.verdicts(results)),
        tables=tables,
        figures=list(pictures.values()),
        failures=outcomes.failures(results),
        fallbacks=outcomes.fallbacks(results),
        design=ademp(results),
        timing=outcomes.timing(results),
    )


def _picture(file: Path) -> Picture:
    if file.suffix == ".svg":
        title, caption = CAPTIONS[file.stem]
        return Picture(title, f"{caption} (figures/{file.name})", as_address(file))
    title = file.stem.replace("_", " ")
    return Picture(title[0].upper() + title[1:], f"figures/{file.stem}.pdf", as_address(file))


def as_address(file: Path) -> str:
    kind = "svg+xml" if file.suffix == ".svg" else "png"
    return f"data:image/{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"


@cache
def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(name)
