"""Carrying out a call of `impute`: from its arguments to the imputations."""

import secrets
import warnings
from copy import deepcopy
from dataclasses import replace
from functools import partial
from numbers import Integral

import numpy as np
import pandas as pd

from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.base.settings import Count, checked
from simstudy.data.coarse import coarse_cells
from simstudy.data.derived import as_ordinary
from simstudy.data.table import Column, Completed, Kind
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.run import cells_to_draw, check_table, run_imputer
from simstudy.imputing import notices
from simstudy.imputing.call import Call
from simstudy.imputing.chains import run_jobs
from simstudy.imputing.choices import choose
from simstudy.imputing.filling import imputed_cells, left_alone, settle
from simstudy.imputing.frames import CompletedFrames
from simstudy.imputing.imputations import Imputations
from simstudy.imputing.preparing import MAX_M, Prepared, prepare
from simstudy.imputing.small import is_small_imputation
from simstudy.imputing.summary import Summary, counts, title


def carry_out(call: Call) -> Imputations:
    """The imputations, with the shift that any `delta` results in, and with their warnings."""
    if call.seed is None:
        call = replace(call, seed=secrets.randbits(32))
    again = replace(call, seed=deepcopy(call.seed))
    frames, summary, completed = draw(call)
    if call.delta:
        unshifted = draw(replace(again, delta=None, seed=deepcopy(again.seed), progress=False))[2]
        summary.columns["shift"] = pd.Series(shifts(completed, unshifted), dtype=float)
    for note in summary.warnings:
        warnings.warn(note, stacklevel=3)
    data = frames.base.iloc[:, : call.data.shape[1]]
    return Imputations(frames, summary, call=replace(again, data=data))


def draw(call: Call) -> tuple[CompletedFrames, Summary, Completed]:
    """The completed frames, what was done to them, and the same imputations as numbers."""
    m, rng = checked(call.m, Count, "m"), _generator(call.seed)
    if m > MAX_M:
        raise UserError(f"m is {m}, and the limit is {MAX_M}.")
    if not isinstance(call.n_jobs, Integral) or call.n_jobs == 0:
        raise UserError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {call.n_jobs!r}."
        )
    prepared = prepare(call, m)
    imputer, bounds, left = choose(call, prepared)
    prepared, record = prepared.suited_to(imputer, bounds), Record()
    if imputer.traits.derived == "ordinary":
        prepared = replace(prepared, table=as_ordinary(prepared.table))
    table = prepared.table
    helpers = [table.names[j] for j, rows in table.gaps.items() if left[rows, j].all()]
    imputer = imputer.suited_to(table, helpers, record)
    check_table(imputer, table)
    table = cells_to_draw(imputer, table)
    prepared = prepared.with_fractions(coarse_cells(table).any(axis=0))

    small = is_small_imputation(imputer, table, m)
    apart = partial(run_jobs, m=m, small=small, n_jobs=call.n_jobs, shown=call.progress)
    completed = run_imputer(
        imputer, table, m, rng, record, left=left if left.any() else None, apart=apart
    )
    completed = settle(completed, {n: prepared.series(n) for n in table.names}, bounds, record)
    cells = dict(imputed_cells(prepared, completed, left_alone(table, left)))
    frames = CompletedFrames(prepared.frame, cells, m, prepared.types)

    sweeps = imputer.setting("maxit")
    details = [f"{title(frames)} by {imputer.name}", sweeps and f"maxit {sweeps}"]
    details.append(isinstance(call.seed, Integral) and f"seed {call.seed}")
    summary = Summary(
        ", ".join(filter(None, details)),
        _columns_table(prepared, frames, imputer),
        {column.name: column.kind for column in table.columns},
        prepared.set_aside,
        dict(record.events),
        record.traces,
        tuple(notices.all_warnings(call, prepared, imputer, record)),
    )
    return frames, summary, completed


def _generator(seed: object) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise UserError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    return np.random.default_rng(int(seed))


def shifts(shifted: Completed, plain: Completed) -> dict[str, float]:
    """How far the imputed values moved: their mean, or the share of a nominal column's cells."""
    moved = {}
    for j, values in shifted.filled.items():
        column = shifted.table.columns[j]
        both = [v[~np.isnan(v)] for v in (values, plain.filled[j])]
        if not all(map(len, both)):
            continue
        if column.kind is Kind.NOMINAL and len(column.levels) > 2:
            shares = [
                np.bincount(v.astype(int), minlength=len(column.levels)) / len(v) for v in both
            ]
            moved[column.name] = np.abs(shares[0] - shares[1]).sum() / 2
        else:
            moved[column.name] = both[0].mean() - both[1].mean()
    return moved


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
