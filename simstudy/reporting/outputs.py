"""The files at the top of an output folder. They describe one request, and can all be rebuilt."""

import json
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow.parquet as pq

from simstudy.base.errors import UserError
from simstudy.base.files import replacing, spreadsheet_text, write_text
from simstudy.reporting.latex import as_latex
from simstudy.reporting.layouts import all_figures, all_tables, standard_plots
from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Sheet, failed, notes
from simstudy.reporting.text import as_csv, as_markdown
from simstudy.storage.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAMES = ("summary", "leaderboard", "comparison", "failures", "events", "timing")
_ON_REQUEST = "precision", "scores"
_ESTIMATES, _RUN = "estimates.parquet", "run.json"
PAGE = "report.html"


def check_out(out: Path, also: Sequence[str] = ()) -> None:
    """Refuse a folder that cannot be written, or where the run would replace someone's files."""
    try:
        existing = next(path for path in (out, *out.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise UserError(f"Cannot write to out={out}: {existing} is a file.")
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise UserError(f"Cannot write to out={out}: {error.strerror}.") from None
    if not Store(out).exists():
        for name in (_ESTIMATES, _RUN, PAGE, *(f"{frame}.csv" for frame in (*FRAMES, *also))):
            if (out / name).exists():
                raise UserError(
                    f"{out / name} has no store beside it, and would be lost. Choose another out."
                )


def write_outputs(results: Results) -> list[Sheet]:
    """Write every file, remove the tables and figures of another request, and return the tables."""
    out, request = results.out, results.request
    _write_estimates(results, out / _ESTIMATES)
    for name in FRAMES:
        write_csv(getattr(results, name), out / f"{name}.csv")
    sheets = all_tables(results)
    files = []
    for name, asked in zip(_ON_REQUEST, (request.target_mcse, request.scores), strict=True):
        if asked:
            files.append(out / f"{name}.csv")
            write_csv(getattr(results, name), files[-1])
    for sheet in sheets:
        files += save_table(sheet, [results], out / "tables", results.request.scenario)
    files += save_figures(all_figures(results), out / "figures")
    files += _write_page(results, sheets, [file for file in files if file.suffix == ".png"])
    names = [file.relative_to(out).as_posix() for file in files]
    for stale in _listed_files(out) - set(names):
        (out / stale).unlink(missing_ok=True)
    run = {"run": results.run, "seed": results.request.parts["seed"], **asdict(results.request)}
    run["partial"] = bool(results.n_absent)
    del run["recipe"]  # It has paths of this machine, and is of no use without the store.
    write_text(out / _RUN, json.dumps(run | {"files": names}, indent=1, ensure_ascii=False) + "\n")
    return sheets


def save_figures(figures: Mapping[str, "Figure"], folder: Path) -> list[Path]:
    files = []
    for name, figure in figures.items():
        for suffix, metadata in (("png", {"Software": None}), ("pdf", {"CreationDate": None})):
            files.append(folder / f"{file_name(name)}.{suffix}")
            with replacing(files[-1]) as temporary:
                figure.savefig(temporary, format=suffix, dpi=160, metadata=metadata)
    return files


def file_name(text: str) -> str:
    """A name that any file system takes, and that stays inside its folder."""
    return re.sub(r"[^\w.+-]+", "_", text).strip("._")[:120] or "_"


def save_table(sheet: Sheet, runs: Sequence[Results], folder: Path, source: str) -> list[Path]:
    """A table of one or more runs as CSV, Markdown and LaTeX, with the label tab:SOURCE:NAME."""
    name, said = file_name(sheet.name), notes(sheet, *runs)
    csv, md, tex = (folder / f"{name}.{end}" for end in ("csv", "md", "tex"))
    if sheet.numbers is None:
        write_text(csv, as_csv(sheet, failed(runs)))
    else:
        write_csv(sheet.numbers.rename(columns=spreadsheet_text), csv)
    write_text(md, as_markdown(sheet, said))
    write_text(tex, as_latex(sheet, said, f"tab:{source}:{name}"))
    return [csv, md, tex]


def _write_page(results: Results, sheets: list[Sheet], pictures: list[Path]) -> list[Path]:
    """Returns the files of the page's own plots."""
    from matplotlib import rc_context

    from simstudy.reporting.page.render import as_html  # Workers need neither it nor Jinja2.

    plots = []
    for name, figure in standard_plots(results).items():
        plots.append(results.out / "figures" / f"{name}.svg")
        with replacing(plots[-1]) as temporary, rc_context({"svg.hashsalt": name}):
            figure.savefig(temporary, format="svg", metadata={"Date": None})
    named = {file_name(sheet.name): sheet for sheet in sheets}
    write_text(results.out / PAGE, as_html(results, named, [*pictures, *plots]))
    return plots


def _write_estimates(results: Results, path: Path) -> None:
    batches = results.estimate_batches()
    first = next(batches)
    repeated = first.column_names[: first.column_names.index("truth") + 1]
    with (
        replacing(path) as temporary,
        temporary.open("wb") as file,
        pq.ParquetWriter(file, first.schema, use_dictionary=repeated) as writer,
    ):
        for batch in chain([first], batches):
            if len(batch):
                writer.write_table(batch)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = {
        str(name): column.map(_as_text)
        for name, column in frame.select_dtypes(exclude="number").items()
    }
    with replacing(path) as temporary:
        frame.assign(**text).to_csv(temporary, index=False, lineterminator="\n", compression=None)


def _as_text(value: object) -> object:
    return spreadsheet_text("; ".join(value) if isinstance(value, list) else value)


def _listed_files(out: Path) -> set[str]:
    try:
        listed = json.loads((out / _RUN).read_bytes())["files"]
    except (OSError, ValueError, KeyError):
        return set()
    ours = rf"(tables|figures)/\w[\w.+-]*|({'|'.join(_ON_REQUEST)})\.csv"
    return {name for name in listed if re.fullmatch(ours, name)}
