"""A scorecard's files, and its lines in the terminal."""

from pathlib import Path

from simstudy.base.console import counted
from simstudy.base.errors import UserError
from simstudy.base.files import write_text, writing_to
from simstudy.checking.card.card import Card
from simstudy.checking.card.figures import figures
from simstudy.checking.card.running import STUDIES
from simstudy.checking.card.tables import overview, tables
from simstudy.checking.card.verdict import methods_paragraph, verdict
from simstudy.reporting.latex import as_latex, escaped
from simstudy.reporting.outputs import check_out, save_figures, write_csv
from simstudy.reporting.page.render import Picture, as_address, template
from simstudy.reporting.text import as_text

PAGE, CSV, _METHODS = "scorecard.html", "scorecard.csv", "methods"


def check_folder(out: Path) -> None:
    check_out(out / STUDIES)
    for name in (
        () if (out / STUDIES).is_dir() else (PAGE, CSV, f"{_METHODS}.tex", "tables", "figures")
    ):
        if (out / name).exists():
            raise UserError(
                f"{out / name} is no scorecard's, and could be lost. Choose another out."
            )


def write_card(card: Card, out: Path) -> None:
    sheets, drawn, paragraph = tables(card), figures(card), methods_paragraph(card)
    with writing_to(out):
        write_csv(card.table, out / CSV)
        write_text(out / f"{_METHODS}.tex", escaped(paragraph) + "\n")
        for sheet in sheets:
            latex = as_latex(sheet, " ".join(sheet.remarks), f"tab:scorecard:{sheet.name}")
            write_text(out / "tables" / f"{sheet.name}.tex", latex)
        save_figures({name: figure for name, (_, figure, _) in drawn.items()}, out / "figures")
        pictures = [
            Picture(
                title,
                f"{caption} (figures/{name}.pdf)",
                as_address(out / "figures" / f"{name}.png"),
            )
            for name, (title, _, caption) in drawn.items()
        ]
        page = template("scorecard.html.j2").render(
            card=card,
            title=title(card),
            verdicts={method: verdict(card, method) for method in card.entrants},
            pictures=pictures,
            sheets=sheets,
            paragraph=paragraph,
        )
        write_text(out / PAGE, page)


def title(card: Card) -> str:
    names = (
        ", ".join(card.entrants)
        if len(card.entrants) < 4
        else counted(len(card.entrants), "method")
    )
    return f"The {card.selection.size} scorecard of {names}"


def summary(card: Card, out: Path) -> str:
    """The verdict on a single method, or else a line for each."""
    if len(card.entrants) == 1:
        lines = [finding.line() for finding in verdict(card, card.entrants[0])]
    else:
        lines = as_text(overview(card)).splitlines()
        for method in card.entrants:
            faults = [finding.line(1) for finding in verdict(card, method) if finding.alarming]
            lines += [f"{method}. {fault}" for fault in faults[:1]]
    lines = [title(card), *lines, f"Open {out / PAGE} for the whole card."]
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
