"""The one way to run an imputer, which studies, `check` and `impute` share."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from simstudy.base.arrays import Bools
from simstudy.base.errors import UserError
from simstudy.base.events import Record
from simstudy.data.coarse import coarsen
from simstudy.data.derived import as_ordinary, impute_then_derive, unmatched, without_derived
from simstudy.data.table import Completed, Table
from simstudy.data.unmeasured import unmeasured_groups
from simstudy.imputers.protocols import Estimator, Imputer
from simstudy.imputers.wild import wild_values

Job = Callable[[Record], Completed]
"""Some of the imputations, ready to be drawn in any process."""


def check_table(imputer: Imputer | Estimator, table: Table) -> None:
    """Raise `UserError` if the imputer's settings do not suit the table that it would be given."""
    if table.ignored is not None and not imputer.traits.ignores:
        raise UserError(
            f"{imputer.name} cannot impute rows that inform no model, as `ignore` and `transform` "
            "need. A method for one column can, and so can a scikit-learn imputer."
        )
    prepare = {"afterwards": without_derived, "ordinary": as_ordinary}.get(imputer.traits.derived)
    imputer.check(prepare(table) if prepare and isinstance(imputer, Imputer) else table)


def cells_to_draw(imputer: Imputer, table: Table) -> Table:
    """The table whose gaps are all that the imputer draws, its coarse cells too."""
    return coarsen(table, imputer.intervals(table)) if imputer.traits.coarse else table


def run_imputer(
    imputer: Imputer,
    table: Table,
    m: int,
    rng: np.random.Generator,
    record: Record,
    *,
    left: Bools | None = None,
    apart: Callable[[list[Job], Record], Iterable[Completed]] | None = None,
) -> Completed:
    """m imputations, with the imputer's fallbacks, and with derived columns as it declares.

    Groups that are extrapolated and values that are wild are recorded as warnings. `left` marks
    the gaps that are imputed only to predict others.

    `apart` runs a list of jobs, for instance in several processes. With it, each part of
    `imputer.split(m)`, which as a rule is one imputation, is a job with a stream of its own.
    """
    imputer = imputer.suited_to(table, (), record)
    if apart is None:
        completed = _draw(imputer, table, m, rng, record)
    else:
        parts = imputer.split(m)
        streams = zip(parts, rng.spawn(len(parts)), strict=True)
        jobs: list[Job] = [partial(_draw, part, table, size, own) for (part, size), own in streams]
        completed = _joined(apart(jobs, record), m)
    imputed = dict(table.gaps)
    for j, rows in imputed.items() if completed.skips or left is not None else ():
        asked = np.setdiff1d(
            rows, completed.table.gaps[j][np.isnan(completed.filled[j]).all(axis=0)]
        )
        imputed[j] = asked if left is None else asked[~left[asked, j]]
    for event in unmeasured_groups(table, imputed, imputer.setting("cluster")):
        record.warn(event)
    for event, times in wild_values(completed):
        record.warn(event, times)
    return completed


def _joined(parts: Iterable[Completed], m: int) -> Completed:
    each, skips = [], False
    for part in parts:  # Each may hold a copy of the table, so only the last is kept.
        each.append(part.filled)
        skips |= part.skips
    filled = {j: np.concatenate([one[j] for one in each]) for j in part.filled}
    return Completed(part.table, filled, m, skips=skips)


def _draw(
    imputer: Imputer, table: Table, m: int, rng: np.random.Generator, record: Record
) -> Completed:
    if imputer.traits.derived == "ordinary":
        completed = imputer.impute(as_ordinary(table), m, rng, record)
        return replace(completed, table=replace(completed.table, columns=table.columns))
    record.events.update(unmatched(table))
    if imputer.traits.derived == "itself":
        return imputer.impute(table, m, rng, record)
    table = cells_to_draw(imputer, table)
    return impute_then_derive(table, lambda sources: imputer.impute(sources, m, rng, record))
