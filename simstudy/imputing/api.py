"""`simstudy.impute`."""

import secrets
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from simstudy.analysis.models import Analysis
from simstudy.analysis.syntax import columns_in
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.base.settings import Count, checked, setting_names
from simstudy.data.coarse import coarse_cells
from simstudy.data.derived import as_ordinary
from simstudy.data.kinds import Declared, code
from simstudy.data.table import Column, Completed
from simstudy.imputers.bounds import read_bounds
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.run import cells_to_draw, check_table, run_imputer
from simstudy.imputing import choices
from simstudy.imputing.chains import run_jobs
from simstudy.imputing.diagnosing.convergence import not_mixed
from simstudy.imputing.filling import as_cells, left_alone, representable, settle
from simstudy.imputing.frames import CompletedFrames, ImputedCells
from simstudy.imputing.imputations import Imputations
from simstudy.imputing.preparing import MAX_M, Prepared, prepare
from simstudy.imputing.summary import Summary, counts, title


def impute(
    data: pd.DataFrame,
    method: Any = None,
    m: int = 5,
    maxit: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    formula: str | None = None,
    model: str = "linear",
    types: Mapping[Any, Declared] | None = None,
    predictors: Any = None,
    leave: Any = None,
    bounds: Mapping[Any, Sequence[Any]] | None = None,
    blocks: Sequence[Sequence[Any]] | None = None,
    derived: Mapping[Any, str] | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Imputations:
    """Impute a data frame m times. A mistake raises ValueError before any work starts.

    method: a name, your own imputer, or a mapping from columns to methods. Without one, chained
        equations choose by each column's type. `options` are the method's settings.
    seed: without one, a fresh seed is drawn, and printed with the result.
    formula, model: the analysis, for a method that needs it.
    types: by column, continuous, semicontinuous, binary, ordinal, nominal, ignore, or a list of
        levels in their order.
    predictors: lists by column, a 0/1 matrix with a row for each target, or a least correlation.
    leave: columns, or a boolean mask of cells, whose gaps stay. They still help to predict.
    bounds: by column, (low, high) for the imputed values. None is no bound.
    blocks: lists of columns that are copied from one donor together.
    derived: by column, an expression such as "weight / height**2". A new name adds a column.
    n_jobs: worker processes, or -1 for all cores. The result does not depend on it.
    progress: whether to show a bar. By default it is shown in a terminal or a notebook.
    """
    m = checked(m, Count, "m")
    if m > MAX_M:
        raise UserError(f"m is {m}, and the limit is {MAX_M}.")
    seed_text, rng = _generator(seed)
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise UserError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}.")
    prepared = prepare(data, types, derived, m)
    names, left = prepared.names, prepared.leave_mask(leave)
    settings = choices.as_mapping(options, "options")
    if isinstance(method, Mapping):
        by_column, method = names.keyed(method, "method"), None
        skipped = [name for name, spec in by_column.items() if spec is None or spec == ""]
        left |= prepared.leave_mask(skipped)
        _set(settings, "columns", {n: s for n, s in by_column.items() if n not in skipped})
    analysed = _analysed_columns(formula, model, prepared)
    if predictors is not None:
        lists = choices.predictor_lists(predictors, prepared.table, names, analysed)
        _set(settings, "predictors", lists)
    if blocks is not None:
        _set(settings, "blocks", [names.listed(block, "blocks") for block in blocks])
    if maxit is not None:
        _set(settings, "maxit", maxit)
    analysis = {} if formula is None else {"formula": formula, "model": model}
    imputer = choices.build(method, settings, analysis)
    bounded = names.keyed(bounds, "bounds")
    prepared = prepared.suited_to(imputer, bounded)
    table, limits = prepared.table, read_bounds(bounded, prepared.table)
    helpers = [table.names[j] for j, rows in table.gaps.items() if left[rows, j].all()]
    if imputer.traits.derived == "ordinary":
        prepared = replace(prepared, table=(table := as_ordinary(table)))
    record = Record()
    imputer = imputer.suited_to(table, helpers, record)
    check_table(imputer, table)
    table = cells_to_draw(imputer, table)
    prepared = prepared.with_fractions(coarse_cells(table).any(axis=0))
    apart = partial(run_jobs, n_jobs=n_jobs, shown=progress)
    completed = run_imputer(imputer.within(limits, table), table, m, rng, record, apart=apart)
    traces = record.traces
    series = {name: prepared.series(name) for name in table.names}
    completed = settle(completed, series, limits, record)
    cells = dict(_cells(prepared, completed, left_alone(table, left)))
    frames = CompletedFrames(prepared.frame, cells, completed.m, prepared.types)
    notes = tuple(_warnings(prepared, imputer, traces))
    sweeps = f", maxit {vars(imputer)['maxit']}" if "maxit" in setting_names(type(imputer)) else ""
    summary = Summary(
        f"{title(frames)} by {imputer.name}{sweeps}{seed_text}",
        _columns_table(prepared, frames, imputer),
        {column.name: column.kind for column in table.columns},
        prepared.set_aside,
        dict(record.events),
        traces,
        notes,
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return Imputations(frames, summary)


def _generator(seed: Any) -> tuple[str, np.random.Generator]:
    if isinstance(seed, np.random.Generator):
        return "", seed
    seed = secrets.randbits(32) if seed is None else seed
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise UserError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    return f", seed {seed}", np.random.default_rng(int(seed))


def _set(settings: dict[str, Any], name: str, value: Any) -> None:
    if name in settings:
        raise UserError(f"{name} is given twice: in options, and as an argument.")
    settings[name] = value


def _analysed_columns(formula: str | None, model: str, prepared: Prepared) -> list[str]:
    """The formula's columns. A formula that will not work is refused now, not after the wait."""
    if formula is None:
        return []
    used = columns_in(formula, prepared.names.every, prepared.table.names)
    if not prepared.set_aside.keys() & used:
        Analysis(formula, model, prepared.table)
    return used


def _cells(
    prepared: Prepared, completed: Completed, left: Bools
) -> Iterator[tuple[str, ImputedCells]]:
    coarse = coarse_cells(completed.table)
    table = completed.table.without(coarse)
    for j, column in enumerate(table.columns):
        series, known = prepared.series(column.name), table.values[:, j]
        values = completed.filled.get(j, np.empty((completed.m, 0)))
        if column.name in prepared.derived:  # Gaps with observed sources were filled at once.
            whole = np.tile(known, (completed.m, 1))
            whole[:, np.isnan(known)] = values
            known = np.where(coarse[:, j], np.nan, code(column.name, series, column.kind)[1])
            values = representable(whole[:, np.isnan(known)], series, known[~np.isnan(known)])
        rows = np.flatnonzero(np.isnan(known))
        if (wanted := ~left[rows, j]).any():
            cells = as_cells(series, column.categorical, known, rows[wanted], values[:, wanted])
            yield column.name, cells


def _columns_table(prepared: Prepared, frames: CompletedFrames, imputer: Imputer) -> pd.DataFrame:
    summary, columns = counts(frames), {column.name: column for column in prepared.table.columns}
    summary.insert(0, "type", [str(prepared.type_label(name)) for name in frames.names])
    summary["method"] = [
        _label(imputer, columns[name]) if imputed else "left alone" if missing else ""
        for name, missing, imputed in zip(
            frames.names, summary.missing, summary.imputed, strict=True
        )
    ]
    return summary


def _label(imputer: Imputer, column: Column) -> str:
    return imputer.method_of(column).name if column.derived is None else f"= {column.derived}"


def _warnings(prepared: Prepared, imputer: Imputer, traces: Mapping[str, Floats]) -> Iterator[str]:
    for name, reason in prepared.set_aside.items():
        if reason == "empty":
            yield f"Column {name} has no observed value, so it stays missing."
        elif reason != "ignored" and prepared.series(name).isna().any():
            yield f"Column {name} keeps its gaps: {reason}. Give it a type to impute it."
    if imputer.traits.deterministic or not imputer.traits.proper:
        yield "The method leaves out some of the uncertainty, so pooled intervals are too narrow."
    if traces and (note := not_mixed(traces)):
        yield note
