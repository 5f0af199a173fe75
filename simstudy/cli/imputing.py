"""What the `impute` command does with its flags."""

import argparse
import csv
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools
from simstudy.base.console import say
from simstudy.base.errors import UserError, unknown
from simstudy.base.files import write_text
from simstudy.data.derived import evaluate
from simstudy.data.expressions import in_table
from simstudy.data.files.flags import reading_options
from simstudy.data.files.reader import read_table
from simstudy.data.kinds import type_frame
from simstudy.imputing.call import Call
from simstudy.imputing.carrying_out import carry_out
from simstudy.imputing.diagnosing.api import diagnostics
from simstudy.imputing.imputations import Imputations, refuse_reserved
from simstudy.imputing.saving import write_long, write_pooled
from simstudy.running.config.overrides import parse_settings

COMPLETED, FOR_R, POOLED, SUMMARY = "completed.csv", "completed.rds", "pooled.csv", "imputation.txt"
_FILES = COMPLETED, FOR_R, POOLED, SUMMARY
_DIAGNOSTICS = "diagnostics"


def impute_file(options: argparse.Namespace) -> None:
    file, out = options.file.expanduser(), options.out.expanduser()
    if options.model and not options.formula:
        raise UserError("--model needs a --formula.")
    _check_folder(out, file)
    frame, notices = read_table(file, **reading_options(options))
    for notice in notices:
        say(notice)
    refuse_reserved(frame.columns)
    for name in set(options.plot_by) - set(frame.columns):
        raise unknown("column", name, frame.columns, "in --plot-by")
    arguments = _arguments(options, list(frame.columns))
    arguments["ignore"] = _rows(options.ignore, frame)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # They are printed with the result.
        imp = carry_out(
            Call(data=_without_integers(frame), **arguments, progress=True, analysed=True)
        )
    print(imp)
    try:
        _save(imp, out, arguments["formula"], arguments["model"], options.plot_by)
    except OSError as error:
        raise UserError(f"Cannot write to --out {out}: {error.strerror}.") from None
    say(f"Written to {out}")


def _save(imp: Imputations, out: Path, formula: str | None, model: str, by: list[str]) -> None:
    """The imputations come first, so that they are kept if the analysis fails."""
    write_long(imp._long_parts(), out / COMPLETED)
    with _warnings_as_lines():
        imp.to_rds(out / FOR_R)
    (out / POOLED).unlink(missing_ok=True)  # An earlier one does not belong to these imputations.
    write_text(out / SUMMARY, f"{imp}\n")
    diagnostics(imp).save(out / _DIAGNOSTICS, by=by)
    if formula:
        with _warnings_as_lines():
            fits = imp.fit(formula, model)
        write_pooled(fits.pool(), out / POOLED)
        print(f"\n{fits}")


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for warning in caught:
        say(f"Warning: {warning.message}")


def _check_folder(out: Path, file: Path) -> None:
    written = [out, *(out / name for name in _FILES), *(out / _DIAGNOSTICS).glob("*")]
    if file.exists() and any(path.exists() and path.samefile(file) for path in written):
        raise UserError(f"--out {out} would overwrite the input {file}. Choose another folder.")
    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise UserError(f"--out needs a folder, but {existing} is a file.")
    if not os.access(existing, os.W_OK):
        raise UserError(f"Cannot write to --out {out}: permission denied.")


def _without_integers(frame: pd.DataFrame) -> pd.DataFrame:
    """A file declares no integers, so a model's draws for whole numbers are not rounded."""
    gapped = [
        name
        for name, series in frame.items()
        if series.dtype.kind == "i" and series.hasnans and series.abs().max() < 10**10
    ]
    return frame.astype(dict.fromkeys(gapped, "float64"))


def _arguments(options: argparse.Namespace, names: list[str]) -> dict[str, Any]:
    def by_column(flag: str) -> dict[str, str]:
        return dict(_pair(text, flag, names) for text in vars(options)[flag.replace("-", "_")])

    settings = parse_settings(options.option, names)
    if options.column:
        settings["columns"] = settings.get("columns", {}) | by_column("column")
    if options.predictors and options.min_correlation is not None:
        raise UserError("Give --predictors or --min-correlation, not both.")
    lists = {name: _items(text) for name, text in by_column("predictors").items()}
    return {
        **{
            key: vars(options)[key]
            for key in ("method", "m", "maxit", "seed", "n_jobs", "cluster", "indicators")
        },
        "options": settings,
        "formula": options.formula,
        "model": options.model or "linear",
        "types": {n: _items(t) if "," in t else t for n, t in by_column("type").items()},
        "predictors": lists or options.min_correlation,
        "leave": options.leave,
        "bounds": {
            name: [None if end in ("", "null") else end for end in _items(text)]
            for name, text in by_column("bounds").items()
        },
        "blocks": [_items(text) for text in options.block] or None,
        "derived": by_column("derived"),
        "delta": {
            name: parse_settings([f"_={text}"])["_"] for name, text in by_column("delta").items()
        },
        "only_if": by_column("only-if"),
    }


def _rows(condition: str | None, frame: pd.DataFrame) -> Bools | None:
    """The rows in which a condition on the file's columns holds."""
    if condition is None:
        return None
    table = type_frame(frame).table
    return np.nan_to_num(evaluate(in_table(condition, table.columns), table, {}, slice(None))) != 0


def _pair(text: str, flag: str, names: Sequence[str]) -> tuple[str, str]:
    """A column's name may itself hold an equals sign."""
    name = max((n for n in names if text.startswith(f"{n}=")), key=len, default=None)
    if name is None and "=" not in text:
        raise UserError(f"Expected --{flag} COLUMN=…, not '{text}'.")
    name = name or text.partition("=")[0]
    return name.strip() if name not in names else name, text[len(name) + 1 :].strip()


def _items(text: str) -> list[str]:
    """`[a,b]` or `a,b`. An item with a comma goes in double quotes."""
    inside = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    return [item.strip() for item in next(csv.reader([inside], skipinitialspace=True), [])]
